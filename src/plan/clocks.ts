/** Which times still have a watermark after an operator, and how far it lies from one of the operator's own. */
import { type Expression, SqlError } from '../sql/syntax.js';
import type { Context } from './context.js';
import { labelOf, type Node } from './node.js';
import { sameName } from './scope.js';
import { type Slot, shiftedSlot, type Term } from './term.js';

/** Records that `from + loMs <= to <= from + hiMs` wherever a row has both. Either may be infinite. */
export function relate(from: Slot, to: Slot, loMs: number, hiMs: number): void {
  if (Number.isFinite(loMs)) to.leads.push({ slot: from, byMs: loMs });
  if (Number.isFinite(hiMs)) from.leads.push({ slot: to, byMs: -hiMs });
}

/** The greatest `c` for which `a >= b + c` is known; -Infinity if there is none. */
export function leadMs(a: Slot, b: Slot, passed: readonly Slot[] = []): number {
  if (a === b) return 0;
  const onward = a.leads.filter(({ slot }) => !passed.includes(slot));
  return Math.max(...onward.map(({ slot, byMs }) => byMs + leadMs(slot, b, [...passed, a])));
}

export function clockOf(node: Node, time: Slot): { index: number; offsetMs: number } | undefined {
  if (node.clocks === 'input') return clockOf(node.inputs[0], time) && { index: 0, offsetMs: 0 };
  const own = node.clocks.indexOf(time);
  if (own >= 0) return { index: own, offsetMs: 0 };
  const offsets = node.clocks.map((clock) => (clock ? leadMs(time, clock) : Number.NEGATIVE_INFINITY));
  const offsetMs = Math.max(...offsets);
  return Number.isFinite(offsetMs) ? { index: offsets.indexOf(offsetMs), offsetMs } : undefined;
}

/** The slot of a term that is an event time, with a watermark, in the output of `node`. */
export function eventTimeOf(node: Node, term: Term | undefined): Slot | undefined {
  const found = term && shiftedSlot(term);
  return found?.byMs === 0 && clockOf(node, found.slot) ? found.slot : undefined;
}

/** `use` completes the sentence "… needs an event time". */
export function requireEventTime(node: Node, term: Term | undefined, at: number, use: string): Slot {
  if (node.updating) {
    throw new SqlError(at, `${use} needs rows that are never revised, but ${node.updating.reason}.`);
  }
  const slot = eventTimeOf(node, term);
  if (slot) return slot;
  const advice = node.resultTime
    ? 'Use the column that its source names as "time", as it is, or $time. After a join it needs a time bound.'
    : `Give ${labelOf(node)} a "time" column.`;
  throw new SqlError(at, `${use} needs an event time, and there is none here.\n${advice}`);
}

export function isProcessingTime(context: Context, expression: Expression): boolean {
  if (expression.kind === 'call') return expression.name === 'proctime';
  if (expression.kind !== 'column') return false;
  const { text } = expression.path[expression.path.length - 1];
  const sources = [...context.sources.keys()].map((name) => context.job.sources[name]);
  if (sources.some(({ time }) => time === text)) return false;
  return (
    sameName(text, 'proctime') ||
    sources.some(({ columns }) => Object.hasOwn(columns, text) && columns[text].name === 'proctime')
  );
}
