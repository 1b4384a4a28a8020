import { SqlError } from '../sql/syntax.js';
import { finiteOrNull } from '../values/arithmetic.js';
import { isPreserved } from '../values/join-type.js';
import { formatDuration } from '../values/quantities.js';
import { eventTimeOf, relate } from './clocks.js';
import type { Context } from './context.js';
import type { Condition } from './join-condition.js';
import { emissionsOf, type JoinRequest, joinNode, titleOf, warnIfKeyless } from './join-node.js';
import { keyedStore, labelOf, type Node } from './node.js';
import { type Slot, shiftedSlot, slotTerm } from './term.js';

function plus(ms: number): string {
  return ms === 0 ? '' : ` ${ms < 0 ? 'less' : 'plus'} ${formatDuration(ms)}`;
}

export function refuseEmptyBound(at: number, { bound }: Condition): void {
  if (!bound || bound.loMs <= bound.hiMs) return;
  throw new SqlError(
    at,
    `these time bounds can never match: the right time must be at least the left time${plus(bound.loMs)}, and at most the left time${plus(bound.hiMs)}.\nPut the earlier bound first: BETWEEN earlier AND later.`,
  );
}

/** Gives the join's result time a slot, if it is the later of the two times that have watermarks. */
export function resultClockOf(context: Context, node: Node, times: (Slot | undefined)[]): Slot | undefined {
  const direct = node.inputs.every(
    ({ resultTime }, side) => resultTime && shiftedSlot(resultTime)?.slot === times[side],
  );
  if (!direct || node.resultTime?.kind !== 'latest') return undefined;
  const slot = context.slot(node, '$time', 'timestamp', { definition: node.resultTime });
  node.resultTime = slotTerm(slot);
  return slot;
}

/** Both inputs must be streams, and each preserved side bounded. `kind` names the join in `explain`. */
export function planIntervalJoin(
  context: Context,
  request: JoinRequest,
  condition: Condition,
  kind = 'Interval join',
): Node {
  const { at, type, inputs } = request;
  const { bound } = condition;
  warnIfKeyless(context, request, condition);
  const node = joinNode(context, request, condition);
  const { stateTtl } = context.job;
  const ownTimes = inputs.map((input) => eventTimeOf(input, input.resultTime));
  const ttlMs = stateTtl !== undefined && (bound || ownTimes.every(Boolean)) ? stateTtl : Number.POSITIVE_INFINITY;
  const times = bound ? [bound.left, bound.right] : Number.isFinite(ttlMs) ? ownTimes : [];
  const [givenLoMs, givenHiMs] = [bound?.loMs ?? Number.NEGATIVE_INFINITY, bound?.hiMs ?? Number.POSITIVE_INFINITY];
  const loMs = Number.isFinite(givenLoMs) ? givenLoMs : -ttlMs;
  const hiMs = Number.isFinite(givenHiMs) ? givenHiMs : ttlMs;
  if (loMs > hiMs)
    throw new SqlError(
      at,
      'this join can never match, since stateTtl drops each row before its time bound begins. Lengthen stateTtl.',
    );
  const reachMs = [hiMs, -loMs];
  const labels = inputs.map(labelOf);

  for (const side of [0, 1]) {
    node.needs[side].time = times[side];
    if (Number.isFinite(reachMs[side])) continue;
    const example =
      times.length > 0
        ? `Add ${side === 0 ? 'an upper' : 'a lower'} bound on the time of ${labels[1]}, or set stateTtl.`
        : 'Add a time bound between the two event times, or set stateTtl.';
    context.problems.warn(
      at,
      `no time bound limits how long a row of ${labels[side]} can match, so each is held for ever and state only grows.\n${example}`,
    );
  }
  const [left, right] = times;
  if (left && right) {
    relate(left, right, loMs, hiMs);
    const [leftEnds, rightEnds] = reachMs.map(Number.isFinite);
    const result = leftEnds && rightEnds ? resultClockOf(context, node, times) : undefined;
    node.clocks = [leftEnds ? left : undefined, rightEnds ? right : undefined, result];
  }

  const passes = (side: number): string =>
    `the watermark of ${labels[1 - side]} passes the row's time${plus(reachMs[side])}`;
  node.explanation = {
    title: titleOf(times.length > 0 ? kind : 'Unbounded join', request, node),
    holds: labels.map(
      (label, side) => `each row of ${label} ${Number.isFinite(reachMs[side]) ? `until ${passes(side)}` : 'for ever'}`,
    ),
    emits: emissionsOf(
      request,
      type === 'semi' ? 'at its first match' : 'as soon as its second row is read',
      (side) => `when ${passes(side)}`,
    ),
  };
  node.operator = ({ store, optional }) => {
    const rowsOf = (side: number): number => store(keyedStore(side === 0 ? 'left' : 'right', isPreserved(type, side)));
    const residual = optional(node.uses[0]);
    return {
      kind: 'intervalJoin',
      type,
      marks: [0, 1].map((side) => isPreserved(node.writtenType ?? type, side)),
      residual,
      loMs: finiteOrNull(loMs),
      hiMs: finiteOrNull(hiMs),
      rows: [rowsOf(0), rowsOf(1)],
    };
  };
  return node;
}
