import { formatDuration } from '../values/quantities.js';
import { relate, requireEventTime } from './clocks.js';
import type { Context } from './context.js';
import { planIntervalJoin, resultClockOf } from './interval-join.js';
import { analyse, type Condition } from './join-condition.js';
import { emissionsOf, type JoinRequest, joinNode, titleOf, warnIfKeyless } from './join-node.js';
import { bypass, keyedStore, labelOf, type Node, timerStore } from './node.js';
import type { WindowShape } from './plan.js';
import { call, NULL, type Slot, slotsOf, slotTerm, type Term, timeOfRow } from './term.js';
import { describeShape, makeSessions, type Window } from './windows.js';

type Hop = NonNullable<Node['hop']>;

function readsSlot(term: Term, wanted: Slot): boolean {
  return slotsOf(term).some(
    (slot) => slot === wanted || (slot.definition !== undefined && readsSlot(slot.definition, wanted)),
  );
}

/** The window of both inputs, if the join pairs rows of one and the same fixed window. */
export function sharedShape([left, right]: Node[], { bound }: Condition): WindowShape | undefined {
  if (!left.hop || !right.hop || JSON.stringify(left.hop.shape) !== JSON.stringify(right.hop.shape)) return undefined;
  const sameWindow =
    bound?.left === left.hop.windowTime && bound.right === right.hop.windowTime && bound.loMs === 0 && bound.hiMs === 0;
  return sameWindow ? left.hop.shape : undefined;
}

/** The join takes over the windows of its inputs, so that a row is held once and not once for each window. */
function planHopJoin(context: Context, request: JoinRequest, condition: Condition, shape: WindowShape): Node {
  const { type, inputs } = request;
  const hops = inputs.map(({ hop }) => hop as Hop);
  warnIfKeyless(context, request, condition);
  const node = joinNode(context, request, condition);
  inputs.forEach((input, side) => {
    const { time, windowTime } = hops[side];
    const present = call('isnotnull', 'boolean', slotTerm(time));
    for (const slot of context.slotsOwnedBy(input)) {
      if (slot !== windowTime && !(slot.definition && readsSlot(slot.definition, windowTime))) continue;
      const value = slot === windowTime ? timeOfRow(2) : (slot.definition as Term);
      Object.assign(slot, { owner: node, definition: { kind: 'case', type: slot.type, args: [present, value, NULL] } });
    }
    bypass(input);
    Object.assign(node.needs[side], { time, losesTime: true, leading: [slotTerm(time)] });
  });
  const windowTimes = hops.map(({ windowTime }) => windowTime);
  relate(windowTimes[0], windowTimes[1], 0, 0);
  node.clocks = [...windowTimes, resultClockOf(context, node, windowTimes)];
  node.operator = ({ store, optional }) => {
    const rowsOf = (name: string): number => store(keyedStore(name, false));
    const timers: [number, number] = [store(timerStore('left-windows')), store(timerStore('right-windows'))];
    return {
      kind: 'hopJoin',
      type,
      residual: optional(node.uses[0]),
      shape,
      rows: [rowsOf('left'), rowsOf('right')],
      timers,
    };
  };
  const closes = (side: number): string =>
    `when the watermark of ${labelOf(inputs[1 - side])} reaches the window's end`;
  node.explanation = {
    title: titleOf(`Join in ${describeShape(shape)}`, request, node),
    holds: ['each row once, until the last of its windows has closed'],
    emits: emissionsOf(
      request,
      `for each window, ${type === 'semi' ? closes(0) : 'as soon as its second row is read'}`,
      (side) => `in a window ${closes(side)}`,
    ),
  };
  return node;
}

/** A join of two streams with a time bound. One on tumbling windows is an interval join on the windows' times. */
export function planBoundedJoin(context: Context, request: JoinRequest, condition: Condition): Node {
  const shape = sharedShape(request.inputs, condition);
  if (!shape) return planIntervalJoin(context, request, condition);
  const independent = request.inputs.every((input, side) => {
    const { time, windowTime } = input.hop as Hop;
    const below = [...input.filters, ...condition.oneSided[side], ...condition.keys[side].map(({ term }) => term)];
    return !time.padded && !below.some((term) => readsSlot(term, windowTime));
  });
  if (shape.slideMs < shape.sizeMs && independent) return planHopJoin(context, request, condition, shape);
  const node = planIntervalJoin(context, request, condition, `Join in ${describeShape(shape)}`);
  const closes = (side: number): string =>
    `the watermark of ${labelOf(request.inputs[1 - side])} reaches the window's end`;
  node.explanation = {
    title: node.explanation?.title ?? '',
    holds: request.inputs.map((input, side) => `each row of ${labelOf(input)} until ${closes(side)}`),
    emits: emissionsOf(
      request,
      request.type === 'semi' ? 'at its first match' : 'as soon as its second row is read',
      (side) => `when ${closes(side)}`,
    ),
  };
  return node;
}

/** `WITHIN SESSION`: sessions are built for each key over the rows of both sides. */
export function planSessionJoin(context: Context, request: JoinRequest, gapMs: number): { node: Node; window: Window } {
  const { at, type, inputs } = request;
  const times = inputs.map((input) => requireEventTime(input, input.resultTime, at, 'WITHIN SESSION'));
  const condition = analyse(request.terms, inputs, false);
  // A row that can match nothing still lengthens its session, so nothing may be filtered out below.
  condition.residual.push(...condition.oneSided.flatMap((terms) => terms.splice(0)));
  warnIfKeyless(context, request, condition);
  const node = joinNode(context, request, condition);
  const closes = "when both watermarks pass the session's last row plus the gap";
  node.explanation = {
    title: titleOf(`Join in sessions with a gap of ${formatDuration(gapMs)}`, request, node),
    holds: ['each row until its session closes'],
    emits: emissionsOf(request, closes, () => closes),
  };
  return { node, window: makeSessions(context, node, times, gapMs, type) };
}
