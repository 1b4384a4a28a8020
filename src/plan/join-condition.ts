/** Sorts a join's condition into equal keys, a time bound, conditions on one side, and the rest. */
import { clockOf } from './clocks.js';
import { fixedUnitMs } from './intervals.js';
import { contains, type KeyTerm, type Node } from './node.js';
import { argsOf, call, conjunctsOf, literal, type Slot, slotsOf, type Term } from './term.js';

/** `left + loMs <= right <= left + hiMs`. */
export interface Bound {
  left: Slot;
  right: Slot;
  loMs: number;
  hiMs: number;
  /** The conditions that it was read from. */
  terms: Term[];
}

export interface Condition {
  keys: [KeyTerm[], KeyTerm[]];
  bound: Bound | undefined;
  oneSided: [Term[], Term[]];
  residual: Term[];
}

interface Linear {
  weights: Map<Slot, number>;
  constantMs: number;
}

/** For `difference <sign> 0`: what the least and the greatest whole difference may be. */
const LIMITS: Record<string, [number, number]> = {
  '=': [0, 0],
  '<': [Number.NEGATIVE_INFINITY, -1],
  '<=': [Number.NEGATIVE_INFINITY, 0],
  '>': [1, Number.POSITIVE_INFINITY],
  '>=': [0, Number.POSITIVE_INFINITY],
};

function addLinear(sum: Linear, term: Term, weight: number): boolean {
  if (term.type !== 'timestamp' && term.type !== 'interval') return false;
  if (term.kind === 'slot') sum.weights.set(term.slot, (sum.weights.get(term.slot) ?? 0) + weight);
  else if (term.kind === 'literal' && term.json !== 'null') sum.constantMs += weight * Number(term.json);
  else if (term.kind === 'shift') {
    sum.constantMs += weight * term.byMs;
    return addLinear(sum, term.args[0], weight);
  } else if (term.kind === 'call' && (term.name === '+' || term.name === '-')) {
    return addLinear(sum, term.args[0], weight) && addLinear(sum, term.args[1], term.name === '+' ? weight : -weight);
  } else return false;
  return true;
}

/** For a comparison: two times, and the least and the most that the first may be after the second. */
function differenceOf(term: Term): { times: Term[]; limitsMs: number[] } | undefined {
  if (term.kind !== 'call' || !Object.hasOwn(LIMITS, term.name)) return undefined;
  const side = term.args.findIndex((each) => each.kind === 'call' && each.name === 'timestampdiff');
  if (side < 0) return { times: term.args, limitsMs: LIMITS[term.name] };
  const [unit, from, to] = argsOf(term.args[side]);
  const other = term.args[1 - side];
  const [unitMs, count] = [fixedUnitMs(unit), other.kind === 'literal' ? Number(other.json) : Number.NaN];
  if (unitMs === undefined || other.type !== 'number' || !Number.isSafeInteger(count)) return undefined;
  const [least, most] = (side === 0 ? LIMITS[term.name] : LIMITS[term.name].map((limit) => -limit).reverse()).map(
    (limit) => count + limit,
  );
  // TIMESTAMPDIFF rounds toward zero, so a limit on the far side of zero takes in almost one unit more.
  const limitsMs = [
    least > 0 ? least * unitMs : (least - 1) * unitMs + 1,
    most < 0 ? most * unitMs : (most + 1) * unitMs - 1,
  ];
  return { times: [to, from], limitsMs };
}

function boundOf(term: Term, inputs: Node[]): Bound | undefined {
  const { times, limitsMs } = differenceOf(term) ?? {};
  const difference: Linear = { weights: new Map(), constantMs: 0 };
  if (!times || !limitsMs || !addLinear(difference, times[0], 1) || !addLinear(difference, times[1], -1))
    return undefined;
  const { weights, constantMs } = difference;
  const [left, right] = inputs.map((input) =>
    [...weights.keys()].find((slot) => contains(input, slot) && clockOf(input, slot)),
  );
  if (!left || !right || weights.size !== 2) return undefined;
  const sign = weights.get(right) as number;
  if (Math.abs(sign) !== 1 || weights.get(left) !== -sign) return undefined;
  const [a, b] = limitsMs.map((limit) => sign * (limit - constantMs) + 0);
  return { left, right, loMs: Math.min(a, b), hiMs: Math.max(a, b), terms: [term] };
}

/** Which inputs a term reads: 0, 1, or 'both'. A constant counts as reading the left. */
export function sideOf(term: Term, inputs: Node[]): 0 | 1 | 'both' {
  const slots = slotsOf(term);
  if (slots.every((slot) => contains(inputs[0], slot))) return 0;
  return slots.every((slot) => contains(inputs[1], slot)) ? 1 : 'both';
}

/** True if the term cannot hold once `input` has been padded. */
export function rejectsPadding(term: Term, input: Node): boolean {
  const isNullThen = (each: Term): boolean => {
    if (each.kind === 'slot') return contains(input, each.slot);
    const strict =
      ['shift', 'toTime', 'cast', 'field'].includes(each.kind) ||
      (each.kind === 'call' && /^([-+*/%=]|[<>]=?|<>)$/.test(each.name));
    return strict && argsOf(each).some(isNullThen);
  };
  return isNullThen(term);
}

function narrowest(bounds: Bound[]): Bound | undefined {
  const merged: Bound[] = [];
  for (const bound of bounds) {
    const same = merged.find(({ left, right }) => left === bound.left && right === bound.right);
    if (!same) merged.push(bound);
    else {
      same.loMs = Math.max(same.loMs, bound.loMs);
      same.hiMs = Math.min(same.hiMs, bound.hiMs);
      same.terms.push(...bound.terms);
    }
  }
  return merged.reduce<Bound | undefined>(
    (best, each) => (!best || each.hiMs - each.loMs < best.hiMs - best.loMs ? each : best),
    undefined,
  );
}

/** `ABS(x) <= c` is two bounds, where x is a distance between times. */
function withoutAbs(term: Term): Term[] {
  if (term.kind !== 'call' || (term.name !== '<' && term.name !== '<=')) return [term];
  const [size, limit] = term.args;
  const [distance] = size.kind === 'call' && size.name === 'abs' ? size.args : [];
  const isDistance = distance?.type === 'interval' || (distance?.kind === 'call' && distance.name === 'timestampdiff');
  if (!isDistance || limit.kind !== 'literal' || !Number.isSafeInteger(Number(limit.json))) return [term];
  const opposite = literal(0 - Number(limit.json), limit.type);
  return [call(term.name, 'boolean', distance, limit), call(term.name, 'boolean', opposite, distance)];
}

/** Without `withBound`, comparisons of times are conditions like any other. */
export function analyse(terms: Term[], inputs: Node[], withBound: boolean): Condition {
  const conjuncts = terms.flatMap(conjunctsOf).flatMap(withoutAbs);
  const bound = withBound ? narrowest(conjuncts.flatMap((term) => boundOf(term, inputs) ?? [])) : undefined;
  const condition: Condition = { keys: [[], []], bound, oneSided: [[], []], residual: [] };
  for (const term of conjuncts) {
    if (bound?.terms.includes(term)) continue;
    const side = sideOf(term, inputs);
    const operands = term.kind === 'call' && (term.name === '=' || term.name === '<=>') ? term.args : [];
    const [left, right] = [0, 1].map((wanted) => operands.find((operand) => sideOf(operand, inputs) === wanted));
    if (side !== 'both') condition.oneSided[side].push(term);
    else if (!left || !right) condition.residual.push(term);
    else {
      const nullSafe = term.kind === 'call' && term.name === '<=>';
      condition.keys[0].push({ term: left, nullSafe });
      condition.keys[1].push({ term: right, nullSafe });
    }
  }
  return condition;
}
