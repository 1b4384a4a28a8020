/** What `dovetail top` shows. */
import type { Overview, SourceOverview } from '../runtime/status.js';
import {
  conditionOf,
  NONE,
  type Partition,
  partitionsOf,
  restoredShare,
  showCount,
  showLag,
  showRate,
  showRejected,
  showShare,
  showSpan,
  showState,
  showStorage,
  showTasks,
  showUptime,
  showWatermark,
} from './figures.js';
import { type Column, flow, type Line, table, wrap } from './terminal-text.js';

const BLANK: Line = [];
/** On a short terminal, explanations give way until there is room for this many partitions. */
const LEAST_PARTITIONS = 6;

function summary(overview: Overview, width: number): Line[] {
  const { name, rates, matchRate, lagRecords, heldRows } = overview;
  const { word, tone } = conditionOf(overview);
  const figure = (label: string, value: string): Line => [
    [`${label} `, 'faint'],
    [value, 'bold'],
  ];
  return [
    ...flow(
      [[[name, 'bold']], [[word, tone]], [[showUptime(overview), 'faint']], [[showTasks(overview), 'faint']]],
      width,
    ),
    ...flow(
      [
        figure('Read', `${showRate(rates.readPerSecond)}/s`),
        figure('Written', `${showRate(rates.writtenPerSecond)}/s`),
        figure('Match rate', showShare(matchRate)),
        figure('Lag', showCount(lagRecords)),
        [...figure('Held', `${showCount(heldRows)} rows`), [` (${showStorage(overview)})`, 'faint']],
      ],
      width,
    ),
  ];
}

function notices(overview: Overview, width: number): Line[] {
  const { notReady, warnings, holdingBack, restoreRemainingRecords } = overview;
  const restoring = `Restoring: ${showShare(restoredShare(overview))} done, with ${showCount(restoreRemainingRecords)} changelog records to go.`;
  return [
    ...(restoreRemainingRecords > 0 ? wrap(restoring, width, 'warn') : []),
    ...(notReady.length > 0 ? wrap(`Not ready: ${notReady.join('; ')}`, width, 'warn') : []),
    ...(holdingBack
      ? wrap(`${holdingBack.message} ${holdingBack.cure}`, width, holdingBack.stalled ? 'warn' : 'plain')
      : []),
    ...warnings.flatMap((warning) => wrap(warning, width, 'warn')),
  ];
}

/** `detail` 2 has everything, 1 leaves out explanations and calm advice, and 0 all advice. */
function sources({ sources, counts }: Overview, width: number, detail: number): Line[] {
  const columns: Column<SourceOverview>[] = [
    { name: 'SOURCE', cell: ({ name }) => [name, 'bold'] },
    { name: 'FROM', cell: ({ from }) => [from], spare: 4 },
    { name: 'READ/S', cell: ({ readPerSecond }) => [showRate(readPerSecond), 'accent'], right: true },
    { name: 'READ', cell: ({ name }) => [showCount(counts.sources[name].read)], right: true, spare: 1 },
    {
      name: 'WATERMARK',
      cell: ({ lateness }) => [lateness ? showSpan(lateness.allowedMs) : NONE],
      right: true,
      spare: 2,
    },
    {
      name: 'MOST LATE',
      cell: ({ lateness }) => [lateness ? showSpan(lateness.seen.maxMs) : NONE],
      right: true,
      spare: 3,
    },
    {
      name: 'REJECTED',
      cell: ({ name }) => (showRejected(counts.sources[name]) ? [showRejected(counts.sources[name]), 'bad'] : [NONE]),
    },
  ];
  const advice = sources.flatMap(({ name, lateness }) =>
    lateness?.advice.urgent && detail > 0 ? wrap(`${name}: ${lateness.advice.text}`, width, 'warn') : [],
  );
  return [...table(columns, sources, width), ...advice];
}

function operators({ operators, sink, counts }: Overview, width: number, detail: number): Line[] {
  const steps = operators.flatMap(({ title, holds, emits, rowsOut, rowsOutPerSecond, join }) => {
    const outcome = join
      ? `${showCount(join.matched)} matched, ${showCount(join.padded)} padded, match rate ${showShare(join.matchRate)}`
      : `${showCount(rowsOut)} in all`;
    const explanation = [...holds.map((what) => `Holds ${what}.`), ...emits.map((what) => `Gives ${what}.`)];
    const advice = join?.delay?.advice;
    return [
      ...wrap(title, width, 'bold'),
      ...wrap(`${showRate(rowsOutPerSecond)}/s out, ${outcome}`, width, 'plain', '  '),
      ...(detail > 1 ? explanation.flatMap((line) => wrap(line, width, 'faint', '  ')) : []),
      ...(advice && detail > (advice.urgent ? 0 : 1)
        ? wrap(advice.text, width, advice.urgent ? 'warn' : 'faint', '  ')
        : []),
    ];
  });
  return [...steps, ...flow([[[`Sink: ${sink}`, 'bold']], [[`${showCount(counts.written)} written`]]], width)];
}

function partitions(overview: Overview, width: number, height: number): Line[] {
  const count = overview.tasks.flatMap(({ inputs }) => inputs).length;
  if (count === 0) return [];
  const [shown, rest] = partitionsOf(overview, count < height ? count : Math.max(1, height - 2));
  const mark = overview.holdingBack?.stalled ? 'warn' : 'bold';
  const columns: Column<Partition>[] = [
    { name: '  PARTITION', cell: ({ label, holdsBack }) => (holdsBack ? [`> ${label}`, mark] : [`  ${label}`]) },
    {
      name: 'STATE',
      cell: (each) => [showState(each), ['silent', 'blocked'].includes(each.state) ? 'warn' : 'plain'],
      spare: 1,
    },
    { name: 'WATERMARK (UTC)', cell: (each) => [showWatermark(each)], spare: 3 },
    { name: 'BEHIND', cell: ({ behindMs }) => [behindMs === null ? NONE : showSpan(behindMs)], right: true, spare: 2 },
    { name: 'LAG', cell: (each) => [showLag(each)], right: true },
  ];
  const more = rest.length > 0 ? wrap(`and ${rest.length} more, further on`, width, 'faint', '  ') : [];
  return [...table(columns, shown, width), ...more];
}

/** The most important lines come first, and there are at most `height`. */
export function topView(overview: Overview, width: number, height: number): Line[] {
  const wanted = 1 + Math.min(LEAST_PARTITIONS, overview.tasks.flatMap(({ inputs }) => inputs).length);
  const headOf = (detail: number): Line[] =>
    [
      summary(overview, width),
      notices(overview, width),
      sources(overview, width, detail),
      operators(overview, width, detail),
    ]
      .filter((section) => section.length > 0)
      .flatMap((section) => [...section, BLANK]);
  const head = [2, 1].map(headOf).find((lines) => lines.length + wanted <= height) ?? headOf(0);
  return [...head, ...partitions(overview, width, height - head.length)].slice(0, height);
}
