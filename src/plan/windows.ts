/** Gives rows their windows. A window's time is its end less one; its start and end are terms made from that. */

import { type Call, descendantsOf, type Expression, SqlError, type WindowKind } from '../sql/syntax.js';
import { formatDuration } from '../values/quantities.js';
import { relate, requireEventTime } from './clocks.js';
import type { Context } from './context.js';
import { intervalMs, positiveIntervalMs } from './intervals.js';
import { above, type KeyTerm, keyedStore, labelOf, type Node, reminderStore, valueStore } from './node.js';
import type { JoinType, WindowShape } from './plan.js';
import { type Slot, shift, slotTerm, type Term, timeOfRow, windowTerm } from './term.js';
import { userFunctionNamed } from './user-calls.js';

const MAX_WINDOWS_PER_ROW = 100_000;
const WINDOW_CALL = /^(?:(window)|(session)_window|(tumble|hop|session)(?:_(start|end|rowtime))?)$/;

export type WindowSpec = { kind: 'fixed'; shape: WindowShape } | { kind: 'session'; gapMs: number };

export interface Window {
  start: Term;
  end: Term;
  time: Term;
}

export function windowColumns({ start, end, time }: Window): [string, Term][] {
  return [
    ['window_start', start],
    ['window_end', end],
    ['window_time', time],
  ];
}

/** Takes the arguments in Flink's order. */
export function windowSpecOf(kind: WindowKind, args: Expression[], at: number): WindowSpec {
  const [least, usage] = {
    tumble: [1, 'a size, and may take an offset'],
    hop: [2, 'a slide and a size, and may take an offset'],
    session: [1, 'one gap'],
  }[kind] as [number, string];
  if (args.length < least || args.length > (kind === 'session' ? 1 : least + 1))
    throw new SqlError(at, `${kind.toUpperCase()} takes ${usage}.`);
  if (kind === 'session') return { kind, gapMs: positiveIntervalMs(args[0], "a session's gap") };
  const slideMs = positiveIntervalMs(args[0], kind === 'hop' ? "a window's slide" : "a window's size");
  const sizeMs = positiveIntervalMs(args[least - 1], "a window's size");
  if (slideMs > sizeMs) {
    throw new SqlError(
      at,
      'the slide is longer than the size, so rows would fall between windows.\nHOP takes the slide first; window() takes the size first.',
    );
  }
  if (sizeMs / slideMs > MAX_WINDOWS_PER_ROW)
    throw new SqlError(at, 'each row would be in over 100,000 windows. Use a longer slide.');
  return { kind: 'fixed', shape: { sizeMs, slideMs, offsetMs: args[least] ? intervalMs(args[least]) : 0 } };
}

export function describeShape({ sizeMs, slideMs }: WindowShape): string {
  return `windows of ${formatDuration(sizeMs)}${slideMs === sizeMs ? '' : `, one every ${formatDuration(slideMs)}`}`;
}

export function fixedWindowAt(time: Term, { sizeMs }: WindowShape): Window {
  return { start: shift(time, 1 - sizeMs), end: shift(time, 1), time };
}

/** Turns a node with one or two inputs, and keys for each, into one that gathers their rows into sessions. */
export function makeSessions(context: Context, node: Node, times: Slot[], gapMs: number, type: JoinType): Window {
  const row = node.inputs.length;
  const time = context.slot(node, '$session', 'timestamp', { definition: timeOfRow(row) });
  const start = context.define(node, '$sessionStart', { kind: 'column', type: 'timestamp', row, index: 0 });
  for (const [side, needs] of node.needs.entries()) Object.assign(needs, { time: times[side], losesTime: true });
  node.clocks = [time];
  node.resultTime = slotTerm(time);
  node.operator = ({ store, optional }) => ({
    kind: 'session',
    type,
    residual: optional(node.uses[0]),
    gapMs,
    rows: node.inputs.map((_, side) => store(keyedStore(side === 0 ? 'session-left' : 'session-right', true))),
    oldRows: store(valueStore('sessions')),
    timers: store(reminderStore('session-ends')),
  });
  return { start, end: shift(slotTerm(time), 1), time: slotTerm(time) };
}

/** `partitionBy` is for sessions. */
export function planWindow(
  context: Context,
  input: Node,
  timeTerm: Term | undefined,
  spec: WindowSpec,
  partitionBy: Term[],
  at: number,
): { node: Node; window: Window } {
  const time = requireEventTime(input, timeTerm, at, 'a window');
  const node = above(input);
  if (spec.kind === 'session') {
    const keys = partitionBy.map((term): KeyTerm => ({ term, nullSafe: true }));
    node.needs = [{ keys }];
    node.explanation = {
      title: `Sessions of ${labelOf(input)}, with a gap of ${formatDuration(spec.gapMs)}`,
      holds: ['each row until its session closes'],
      emits: ["a session's rows when the watermark passes its last row plus the gap"],
    };
    return { node, window: makeSessions(context, node, [time], spec.gapMs, 'inner') };
  }
  const { shape } = spec;
  const windowTime = context.slot(node, '$window', 'timestamp', { definition: timeOfRow(1) });
  windowTime.padded = time.padded;
  relate(time, windowTime, 0, shape.sizeMs - 1);
  node.needs = [{ time }];
  node.clocks = [time, windowTime];
  node.resultTime = slotTerm(windowTime);
  node.operator = () => ({ kind: 'window', shape });
  node.hop = { time, windowTime, shape };
  node.explanation = {
    title: `${labelOf(input)} in ${describeShape(shape)}`,
    holds: [],
    emits: ['each row at once, for each window that holds it'],
  };
  return { node, window: fixedWindowAt(slotTerm(windowTime), shape) };
}

/** Spark's `window(…)` and `session_window(…)`, and Flink's older `TUMBLE(…)` with `TUMBLE_START(…)`. */
export function windowCallsIn(context: Context, expressions: Expression[]): Call[] {
  return expressions
    .flatMap(descendantsOf)
    .filter(
      (each): each is Call =>
        each.kind === 'call' && WINDOW_CALL.test(each.name) && !userFunctionNamed(context, each.name),
    );
}

export function specOfCall({ name, args, at }: Call): WindowSpec {
  const [, spark, sparkSession, flink] = WINDOW_CALL.exec(name) as RegExpExecArray;
  if (args.length < 2)
    throw new SqlError(
      at,
      `${name} takes a time and a length: ${name}(ts, ${flink ? "INTERVAL '1' HOUR" : "'1 hour'"}).`,
    );
  const [, size, slide = size, ...offset] = args;
  return spark
    ? windowSpecOf('hop', [slide, size, ...offset], at)
    : windowSpecOf((sparkSession ?? flink) as WindowKind, args.slice(1), at);
}

export function termOfCall({ name }: Call, window: Window): Term {
  const part = WINDOW_CALL.exec(name)?.[4];
  return part === undefined
    ? windowTerm(window.start, window.end)
    : window[part === 'start' || part === 'end' ? part : 'time'];
}
