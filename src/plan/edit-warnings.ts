/** Says what an edit that is accepted means for the rows that are held already. */
import { isPreserved } from '../values/join-type.js';
import { EarlierRows, heldTimeOf, retests } from './earlier-rows.js';
import type { Meanings } from './meaning.js';
import type { PlanNode } from './plan.js';
import { missingFrom, type Remark } from './refused-edits.js';
import { labelOfSide, labelOfStep, type Shape, type Step } from './shape.js';
import { filtersOf, holdersIn, matchableOf } from './shape-of-plan.js';

/** False where rows only pass through, or add to totals. */
function holdsRows({ kind, name, sides }: Step, side: number): boolean {
  return sides[side].route !== null || (kind !== 'changes' && !(name === 'processing-time join' && side === 0));
}

function ofSide(meanings: Meanings, node: PlanNode, before: Step, after: Step, index: number): string[] {
  const [old, side] = [before.sides[index], after.sides[index]];
  const rows = `the rows of ${labelOfSide(side)} that ${labelOfStep(after)} holds from before this edit`;
  const feeder = meanings.feederOf(node, index);
  const held = old.columns.filter(({ use }) => use === 'held');
  const earlier = new EarlierRows(meanings, index, held, heldTimeOf(after, index));
  const nulls = feeder.out.columns.slice(0, after.kind === 'changes' ? 0 : node.layouts[index].held).flatMap((expr) => {
    const is = meanings.of(expr, feeder);
    const isKnown = side.revised ? held.some((column) => column.is === is) : earlier.canCompute(expr, feeder);
    return isKnown ? [] : is;
  });
  const known = [...old.filters, ...before.conditions];
  const unmet = [...filtersOf(meanings, feeder), ...matchableOf(meanings, node, index)]
    .filter(({ is, expr, node }) => !known.includes(is) && !(retests(after, index) && earlier.canCompute(expr, node)))
    .map(({ is }) => is);
  const lifted = missingFrom(side.filters, old.filters);
  return [
    nulls.length > 0 && `${nulls.join(', ')} ${nulls.length > 1 ? 'are' : 'is'} newly needed, and null in ${rows}.`,
    unmet.length > 0 && `${unmet.join(' AND ')} is asked only of new rows, and not of ${rows}.`,
    lifted.length > 0 &&
      `the rows of ${labelOfSide(side)} that ${lifted.join(' AND ')} has left out are not read again.`,
  ].filter((message) => message !== false);
}

function ofJoin(before: Step, after: Step): string[] {
  const [[fromLo, fromHi], [toLo, toHi]] = [before.boundsMs, after.boundsMs];
  const isWider = (from: number | null, to: number | null, sign: number): boolean =>
    from !== null && (to === null || sign * (to - from) > 0);
  const padsAgain = [0, 1].some(
    (side) =>
      before.type && after.type && isPreserved(after.type.effective, side) && !isPreserved(before.type.effective, side),
  );
  return [
    (isWider(fromLo, toLo, -1) || isWider(fromHi, toHi, 1)) &&
      `the time bound of ${labelOfStep(after)} is wider. Rows from a time that the old bound has released are not held again.`,
    padsAgain &&
      after.kind === 'hopJoin' &&
      `${labelOfStep(after)} does not pad the rows that it holds from before this edit.`,
  ].filter((message) => message !== false);
}

function ofResult({ revising: before }: Shape, { revising: after }: Shape): Remark[] {
  if (!before || !after) return [];
  const remarks: Remark[] = [];
  if (JSON.stringify(before.columns) !== JSON.stringify(after.columns))
    remarks.push({
      place: ['query'],
      message: 'a row that is written already gets the new columns when it next changes.',
    });
  if (before.destination !== after.destination) {
    const message = `the result so far is in ${before.destination}, and ${after.destination} gets only its changes from now on.`;
    remarks.push({ place: ['sink'], message });
  }
  return remarks;
}

export function editWarnings(meanings: Meanings, before: Shape, after: Shape): Remark[] {
  const messages = holdersIn(meanings).flatMap((node, i) => {
    const [old, step] = [before.steps[i], after.steps[i]];
    const sides = step.sides.flatMap((_, side) =>
      holdsRows(step, side) ? ofSide(meanings, node, old, step, side) : [],
    );
    return [...sides, ...ofJoin(old, step)];
  });
  return [...messages.map((message) => ({ place: ['query'], message })), ...ofResult(before, after)];
}
