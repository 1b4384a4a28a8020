/**
 * Lays an edited job's plan out to agree with the state that it has already.
 *
 * A column keeps its place: a dropped one is written as null, and a new one goes at the end, where the bytes of an earlier
 * row have run out and so read as null. No row is converted, in memory, on disk or in a repartition topic, and instances
 * from before and after an edit can read each other's. The plan of a job that was never edited comes out as it went in.
 */
import { isPreserved } from '../values/join-type.js';
import { choice, combined, EarlierRows, heldTimeOf, isMissing, NO_VALUE, retests, truth } from './earlier-rows.js';
import { editWarnings } from './edit-warnings.js';
import type { Expr } from './expr.js';
import { columnIndex } from './lower.js';
import { conjunctsIn, Meanings, mayPad, refText, residualOf } from './meaning.js';
import type { Plan, PlanNode } from './plan.js';
import { keyTextsOf, type Remark, refusedEdits } from './refused-edits.js';
import { type Column, fingerprintOf, MATCHABLE, type Shape, type Side, type Step } from './shape.js';
import { filtersOf, holdersIn, matchableOf, shapeOf } from './shape-of-plan.js';

export interface Edit {
  /** If there are any, the rest is for a job that starts afresh. */
  refusals: Remark[];
  warnings: Remark[];
  plan: Plan;
  shape: Shape;
}

interface Editing {
  /** Of the plan as it was made, and of the copy that is being laid out. */
  given: Meanings;
  copy: Meanings;
  revision: number;
  /** The revision whose dropped columns are still filled, for instances that have not been edited yet. */
  sharedRevision: number | undefined;
}

/** One input of an operator, laid out. */
interface Laid {
  side: Side;
  /** The place of each column of the plan as it was made. */
  places: number[];
  /** The place of a column that is true or false where `matchable` is asked with the residual. */
  gate: number | undefined;
  earlier: EarlierRows;
}

/** Gives each wanted column its place among those stored, or a new one. */
function placeColumns(before: Side, wanted: Column[], revision: number): { columns: Column[]; places: number[] } {
  const columns = before.columns.map(
    (column): Column => ({ ...column, use: 'dropped', gaps: true, droppedIn: column.droppedIn ?? revision }),
  );
  const places: number[] = [];
  for (const { is, use, ref } of wanted) {
    // A row that is removed by its value is known by the columns that were never dropped, so none of those comes back.
    const found = before.columns.findIndex(
      (column, i) => column.is === is && !places.includes(i) && !(before.revised && column.use === 'dropped'),
    );
    const isWhole = before.columns[found]?.use === use && !before.columns[found].gaps;
    places.push(found < 0 ? columns.length : found);
    columns[places.at(-1) as number] = { is, use, ref, ...(!isWhole && { gaps: true }) };
  }
  return { columns, places };
}

function layOut({ given, revision }: Editing, node: PlanNode, before: Step, after: Step, index: number): Laid {
  const [old, side] = [before.sides[index], after.sides[index]];
  const { matchable } = node.layouts[index];
  let { columns, places } = placeColumns(old, side.columns, revision);
  let gate: number | undefined;
  // These read `matchable` from rows that may be older than it, and would take its null for false.
  const rereads = side.route !== null || after.kind === 'hopJoin' || after.kind === 'temporalJoin';
  if (matchable !== null && columns[places[matchable]].gaps && rereads && !side.revised) {
    const is = `${MATCHABLE}${given.arriving(node, index, matchable)} IS TRUE`;
    ({ columns, places } = placeColumns(old, [...side.columns, { is, use: 'held' }], revision));
    gate = places.pop();
  }
  const [oldKeys, newKeys] = [before, after].map(keyTextsOf);
  const keys = oldKeys.map((text) => side.keys[newKeys.indexOf(text)]);
  return {
    side: {
      ...side,
      keys: keys.map((key) => ({ ...key, column: places[key.column] })),
      columns,
      route: old.route,
      lastingFilters: old.lastingFilters.filter((is) => side.lastingFilters.includes(is)),
    },
    places,
    gate,
    earlier: new EarlierRows(given, index, columns, heldTimeOf(after, index)),
  };
}

/** What a dropped column is written as. */
function fillerOf(
  { copy, sharedRevision }: Editing,
  feeder: PlanNode,
  side: Side,
  { is, ref, droppedIn }: Column,
): Expr {
  if (is.startsWith(MATCHABLE)) return truth(true);
  const source = copy.sourceOf(feeder);
  if (!source || !ref || side.revised || droppedIn !== sharedRevision) return NO_VALUE;
  const index = columnIndex(source, ref);
  return refText(source.columns[index]) === refText(ref) ? { kind: 'column', type: 'any', row: 0, index } : NO_VALUE;
}

/** Has an input's rows computed, and repartitioned, with their columns in the stored order. */
function feed(editing: Editing, node: PlanNode, index: number, { side, places, gate }: Laid): void {
  const { copy } = editing;
  const feeder = copy.feederOf(node, index);
  const layout = node.layouts[index];
  const computed = feeder.out.columns;
  feeder.out.columns = side.columns.map((column, place) => {
    if (place === gate) return choice(computed[layout.matchable as number], truth(true), truth(false));
    return computed[places.indexOf(place)] ?? fillerOf(editing, feeder, side, column);
  });
  const width = side.columns.length;
  node.layouts[index] = {
    ...layout,
    width,
    held: side.columns.findLastIndex(({ use }) => use !== 'passing') + 1,
    keys: side.keys.map(({ column, nullSafe }) => ({ column, nullSafe })),
    matchable: layout.matchable === null || gate !== undefined ? null : places[layout.matchable],
  };
  if (side.revised && side.columns.some(({ gaps }) => gaps))
    node.layouts[index].identifying = side.columns.flatMap(({ use }, place) => (use === 'held' ? place : []));

  const exchange = copy.senderOf(node, index)?.exchange;
  const scan = node.inputs[index];
  if (!exchange || !side.route || scan.operator.kind !== 'scan') return;
  exchange.width = width;
  exchange.keyColumns = side.route.by.map((is) => side.keys.find((key) => key.is === is)?.column as number);
  Object.assign(copy.pipelineOf(node).sources[scan.operator.source].location, { width });
  scan.out.columns = feeder.out.columns.map(({ type }, index) => ({ kind: 'column', type, row: 0, index }));
}

/** Points a node's expressions at the new places, and at a stand-in for each column that earlier rows lack. */
function repoint({ given }: Editing, original: PlanNode, node: PlanNode, sides: Laid[], totals: number[]): void {
  const move = (expr: Expr): Expr => {
    if ('args' in expr) return { ...expr, args: expr.args.map(move) };
    if (expr.kind !== 'column') return expr;
    if (expr.row >= sides.length) return { ...expr, index: totals[expr.index] ?? expr.index };
    const { side, places, earlier } = sides[expr.row];
    const moved = { ...expr, index: places[expr.index] };
    if (side.revised || !side.columns[moved.index].gaps) return moved;
    const feeder = given.feederOf(original, expr.row);
    const standIn = earlier.standIn(feeder.out.columns[expr.index], feeder, moved.index, mayPad(original, expr.row));
    return standIn ? { kind: 'coalesce', type: expr.type, args: [moved, standIn] } : moved;
  };
  const { out, operator } = node;
  node.out = {
    ...out,
    columns: out.columns.map(move),
    time: out.time && move(out.time),
    filter: out.filter && move(out.filter),
  };
  if ('residual' in operator) operator.residual &&= move(operator.residual);
  if (operator.kind !== 'aggregate') return;
  const moved = operator.aggregates.map((each) => ({ ...each, argument: move(each.argument) }));
  operator.aggregates = moved.map((_, place) => moved[totals.indexOf(place)]);
}

/** Filters are applied below a join, so the rows that it holds already must meet the new ones as they are used. */
function retest({ given, revision }: Editing, original: PlanNode, node: PlanNode, step: Step, sides: Laid[]): void {
  const { operator } = node;
  if (!('type' in operator) || !step.type) return;
  const pairs: Expr[] = [];
  const results: Expr[] = [];
  for (const [index, { side, earlier, gate }] of sides.entries()) {
    if (gate !== undefined) {
      const passed: Expr = { kind: 'column', type: 'boolean', row: index, index: gate };
      pairs.push(combined('or', [isMissing(passed), passed]));
    }
    const isNew = ({ is }: { is: string }): boolean => retests(step, index) && !side.lastingFilters.includes(is);
    const filters = filtersOf(given, given.feederOf(original, index)).filter(isNew);
    for (const filter of [...filters, ...matchableOf(given, original, index).filter(isNew)])
      pairs.push(...conjunctsIn(earlier.retest(filter, false) ?? null));
    if (!isPreserved(operator.type, index)) continue;
    for (const filter of filters)
      results.push(...conjunctsIn(earlier.retest(filter, operator.type === 'full') ?? null));
  }
  for (const index of operator.kind === 'hopJoin' && revision > 0 ? [0, 1] : []) {
    // Timers that were set before a filter ruled padding out would still pad. The first column is a row's time.
    const time: Expr = { kind: 'column', type: 'timestamp', row: index, index: 0 };
    if (mayPad(original, index) && !isPreserved(operator.type, 1 - index))
      results.push(choice(isMissing(time), truth(false), truth(true)));
  }
  if (pairs.length > 0) operator.residual = combined('and', [...conjunctsIn(residualOf(node)), ...pairs]);
  if (results.length > 0) node.out.filter = combined('and', [...conjunctsIn(node.out.filter), ...results]);
}

function editStep(editing: Editing, original: PlanNode, node: PlanNode, before: Step, after: Step): Step {
  const sides = after.sides.map((_, index) => layOut(editing, original, before, after, index));
  const totals: number[] = [];
  for (const is of after.aggregates)
    totals.push(before.aggregates.findIndex((each, i) => each === is && !totals.includes(i)));
  const step = { ...after, aggregates: before.aggregates, sides: sides.map(({ side }) => side) };
  repoint(editing, original, node, sides, totals);
  retest(editing, original, node, step, sides);
  for (const [index, laid] of sides.entries()) feed(editing, node, index, laid);
  return step;
}

/** What a revised row is made of. Instances that differ in this could not remove each other's rows. */
function makeUpOf({ steps, revising }: Shape): string {
  const sides = steps.flatMap((step) => step.sides.filter(({ revised }) => revised));
  const result = revising?.held ? revising.columns : null;
  return JSON.stringify([sides.map(({ columns }) => columns.map(({ is, use }) => [is, use])), result]);
}

/** With `shared`, instances that have the job as it was before its last edit may still be running. */
export function applyEdit(given: Plan, stored: Shape | undefined, shared: boolean): Edit {
  const meanings = new Meanings(given);
  const fresh = shapeOf(given, meanings);
  const refusals = stored ? refusedEdits(stored, fresh) : [];
  if (!stored || refusals.length > 0) return { refusals, warnings: [], plan: given, shape: fresh };

  const originals = holdersIn(meanings);
  const attempt = (revision: number): { plan: Plan; shape: Shape } => {
    const plan: Plan = structuredClone(given);
    const editing = {
      given: meanings,
      copy: new Meanings(plan),
      revision,
      sharedRevision: shared ? revision : undefined,
    };
    const steps = holdersIn(editing.copy).map((node, i) =>
      editStep(editing, originals[i], node, stored.steps[i], fresh.steps[i]),
    );
    return { plan, shape: { ...fresh, revision, generation: stored.generation, origin: stored.origin, steps } };
  };
  const unchanged = attempt(stored.revision);
  const isEdited = JSON.stringify(unchanged.shape) !== JSON.stringify(stored);
  const { plan, shape } = isEdited ? attempt(stored.revision + 1) : unchanged;
  if (makeUpOf(shape) !== makeUpOf(stored)) shape.generation++;
  if (plan.root.operator.kind === 'changes' && shape.generation > 0) plan.root.operator.edited = true;
  plan.fingerprint = fingerprintOf(shape);
  return { refusals, warnings: isEdited ? editWarnings(meanings, stored, shape) : [], plan, shape };
}
