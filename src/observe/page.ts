/** The status page. It is whole as served; its script only fetches it again and brings in what has changed. */
import type { Advice, MatchDelay, OperatorOverview, Overview, SourceOverview } from '../runtime/status.js';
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
import { html, type Markup, prose } from './html.js';
import { meter, plot, sparkline, type Wing } from './plot.js';

const PARTITIONS_IN_VIEW = 16;

function notice(title: string, body: Markup): Markup {
  return html`<div class="notice"><strong>${title}</strong>${body}</div>`;
}

function notices(overview: Overview): Markup {
  const { notReady, warnings, holdingBack, restoreRemainingRecords } = overview;
  const share = restoredShare(overview);
  return html`<section class="notices" aria-label="Needs attention">${[
    restoreRemainingRecords > 0 &&
      notice(
        'Restoring',
        html`<p>${showShare(share)} done, with ${showCount(restoreRemainingRecords)} changelog records to go.</p>${meter(share)}`,
      ),
    notReady.length > 0 && notice('Not ready', html`${notReady.map((reason) => html`<p>${reason}</p>`)}`),
    holdingBack?.stalled &&
      notice('Time is stalled', html`<p>${holdingBack.message}</p><p>${prose(holdingBack.cure)}</p>`),
    warnings.map((warning) => notice('Check the job', html`<p>${prose(warning)}</p>`)),
  ]}</section>`;
}

function tile(name: string, value: string, unit: string, note: string, drawing?: Markup): Markup {
  return html`<div class="card tile"><h3>${name}</h3><p class="figure">${value}<small>${unit}</small></p><p class="note">${note}</p>${drawing}</div>`;
}

function tiles(overview: Overview): Markup {
  const { rates, history, counts, matchRate, lagRecords, heldRows, operators } = overview;
  const read = Object.values(counts.sources).reduce((sum, source) => sum + source.read, 0);
  const joins = operators.filter(({ join }) => join).length;
  const matchNote =
    joins === 0
      ? 'no join'
      : matchRate === null
        ? 'no rows yet'
        : joins > 1
          ? `the lowest of ${joins} joins`
          : 'of recent rows';
  return html`<section class="tiles" aria-label="Totals">
    ${tile('Read', showRate(rates.readPerSecond), '/s', `${showCount(read)} in all`, sparkline(history.read))}
    ${tile('Written', showRate(rates.writtenPerSecond), '/s', `${showCount(counts.written)} in all`, sparkline(history.written))}
    ${tile('Match rate', showShare(matchRate), '', matchNote, meter(matchRate ?? 0))}
    ${tile('Lag', showCount(lagRecords), '', lagRecords === null ? 'no topic is being read' : 'records left to read')}
    ${tile('Held rows', showCount(heldRows), '', showStorage(overview))}
  </section>`;
}

function sourceStep({ name, from, readPerSecond, lateness }: SourceOverview, { counts }: Overview): Markup {
  const rejected = showRejected(counts.sources[name]);
  return html`<div class="card step">
    <h3>${name}<span class="rate">${showRate(readPerSecond)}/s</span></h3>
    <p class="note">${from} · ${lateness ? `watermark ${showSpan(lateness.allowedMs)}` : 'no event time'}</p>
    <p>${showCount(counts.sources[name].read)} read${rejected && html` · <span class="bad">${rejected}</span>`}</p>
  </div>`;
}

function operatorStep({
  title,
  holds,
  emits,
  inputs,
  rowsIn,
  rowsOut,
  rowsOutPerSecond,
  join,
}: OperatorOverview): Markup {
  const taken = rowsIn.map((rows, side) => `${showCount(rows)} from ${inputs[side]}`);
  const outcome = join
    ? `${showCount(join.matched)} matched, ${showCount(join.padded)} padded`
    : `Gave ${showCount(rowsOut)}`;
  return html`<div class="card step operator">
    <h3>${title}<span class="rate">${showRate(rowsOutPerSecond)}/s</span></h3>
    <ul class="note">${holds.map((what) => html`<li>Holds ${what}.</li>`)}${emits.map((what) => html`<li>Gives ${what}.</li>`)}</ul>
    <p>Took ${taken.join(' and ')}</p>
    <p>${outcome}${join && join.matchRate !== null && ` · match rate ${showShare(join.matchRate)}`}</p>
  </div>`;
}

function planSection(overview: Overview): Markup {
  const { sources, operators, sink, rates, counts } = overview;
  return html`<section><h2>Plan</h2><div class="flow">
    <div class="steps">${sources.map((source) => sourceStep(source, overview))}</div>
    ${operators.length > 0 && html`<div class="steps wide">${operators.map(operatorStep)}</div>`}
    <div class="steps"><div class="card step">
      <h3>Sink<span class="rate">${showRate(rates.writtenPerSecond)}/s</span></h3>
      <p class="note">${sink}</p><p>${showCount(counts.written)} written</p>
    </div></div>
  </div></section>`;
}

function figure(title: string, note: string, drawing: Markup, { text, urgent }: Advice): Markup {
  return html`<figure class="card"><h3>${title}</h3><p class="note">${note}</p>${drawing}<figcaption class="${urgent && 'urgent'}">${prose(text)}</figcaption></figure>`;
}

function latenessFigure({ name, lateness }: SourceOverview): Markup | null {
  if (!lateness) return null;
  const { seen, allowedMs, advice } = lateness;
  const wing: Wing = { sign: 1, seen, limits: [{ ms: allowedMs, kind: 'watermark' }], meaning: 'out of order' };
  const title = `Lateness of ${name}`;
  return figure(title, 'How far out of order its rows arrive', plot([wing], 'rows', 'in order', title), advice);
}

function delayFigure({ loMs, hiMs, before, after, advice }: MatchDelay, [left, right]: string[]): Markup {
  const bounds = (...signedMs: (number | false | null)[]): Wing['limits'] =>
    signedMs.flatMap((ms) => (typeof ms === 'number' ? { ms: Math.abs(ms), kind: 'bound' } : []));
  // A bound of zero only says which row comes first, which the plot shows by having one side.
  const on = (sign: number): Wing['limits'] => bounds(...[loMs, hiMs].map((ms) => ms !== null && ms * sign > 0 && ms));
  const wings: Wing[] = [
    { sign: -1, seen: before, limits: on(-1), meaning: 'earlier' },
    { sign: 1, seen: after, limits: on(1), meaning: 'later' },
  ];
  const drawing = plot(wings, 'matches', 'at the same time', `Match delay of ${left} and ${right}`);
  return figure('Match delay', `Time in ${right}, less time in ${left}`, drawing, advice);
}

function plotSection({ sources, operators }: Overview): Markup | false {
  const figures = [
    ...sources.flatMap((source) => latenessFigure(source) ?? []),
    ...operators.flatMap(({ join, inputs }) => (join?.delay ? delayFigure(join.delay, inputs) : [])),
  ];
  return figures.length > 0 && html`<section><h2>What to set</h2><div class="figures">${figures}</div></section>`;
}

function partitionTable(partitions: Partition[], widestMs: number, stalled: boolean): Markup {
  const row = (each: Partition): Markup => html`<tr class="${each.holdsBack && stalled && 'stalled'}">
    <th scope="row">${each.label}${each.holdsBack && html` <span class="tag">${stalled ? 'holds time back' : 'furthest behind'}</span>`}</th>
    <td class="state ${each.state}">${showState(each)}</td>
    <td class="time">${showWatermark(each)}</td>
    <td class="number" data-name="behind">${each.behindMs === null ? NONE : showSpan(each.behindMs)}</td>
    <td class="gap">${meter((each.behindMs ?? (each.holdsBack ? widestMs : 0)) / widestMs, each.holdsBack && stalled ? 'warn' : '')}</td>
    <td class="number" data-name="lag">${showLag(each)}</td>
  </tr>`;
  return html`<table>
    <thead><tr><th>Partition</th><th>State</th><th>Watermark (UTC)</th><th class="number">Behind</th><td class="gap"></td><th class="number">Lag</th></tr></thead>
    <tbody>${partitions.map(row)}</tbody>
  </table>`;
}

function timeSection(overview: Overview): Markup | false {
  const { holdingBack } = overview;
  const [shown, rest] = partitionsOf(overview, PARTITIONS_IN_VIEW);
  // Against at least a minute, so that partitions which are a moment apart do not look far apart.
  const widestMs = Math.max(60_000, ...shown.map(({ behindMs }) => behindMs ?? 0));
  const table = (some: Partition[]): Markup => partitionTable(some, widestMs, holdingBack?.stalled ?? false);
  return (
    shown.length > 0 &&
    html`<section><h2>Event time</h2><div class="card partitions">
      <p class="verdict">${holdingBack ? html`${holdingBack.message} ${prose(holdingBack.cure)}` : 'No partition holds event time back.'}</p>
      ${table(shown)}
      ${rest.length > 0 && html`<details><summary>${rest.length} more, which are further on</summary>${table(rest)}</details>`}
    </div></section>`
  );
}

/** Its links are relative, so that it works behind a proxy that adds a prefix. */
export function renderPage(overview: Overview, version: string): string {
  const { name } = overview;
  const { word, tone } = conditionOf(overview);
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${name} · Dovetail</title>
  <link rel="icon" href="assets/icon.svg">
  <link rel="stylesheet" href="assets/page.css">
  <script type="module" src="assets/refresh.js"></script>
</head>
<body>
  <p id="lost" role="alert" hidden></p>
  <main>
    <header>
      <img src="assets/icon.svg" alt="" width="28" height="28">
      <h1>${name}</h1>
      <span class="condition ${tone}">${word}</span>
      <p class="note">${showTasks(overview)} · ${showUptime(overview)}</p>
    </header>
    ${[notices, tiles, planSection, plotSection, timeSection].map((section) => html`<div>${section(overview)}</div>`)}
    <footer class="note">Dovetail ${version} · Figures are of this instance's own tasks, since it started · <a href="status">JSON</a> · <a href="metrics">Metrics</a></footer>
  </main>
</body>
</html>
`.text;
}
