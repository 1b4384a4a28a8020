/** Works out the shape that the state of a plan has. */
import { createHash } from 'node:crypto';
import { formatDuration } from '../values/quantities.js';
import type { Expr } from './expr.js';
import { conjunctsIn, Meanings, mayPad, refText, residualOf, windowText } from './meaning.js';
import type { Plan, PlanNode, SourcePlan, Stage } from './plan.js';
import { type Column, MATCHABLE, type Revising, type Shape, type Side, type Step } from './shape.js';
import { stagesOf } from './stages.js';

/** A condition that rows have met before they reach an operator. `expr` is one of `node`'s. */
export interface Filter {
  is: string;
  expr: Expr;
  node: PlanNode;
}

function storesOf({ operator: plan }: PlanNode): Record<string, number> {
  switch (plan.kind) {
    case 'intervalJoin':
      return { left: plan.rows[0], right: plan.rows[1] };
    case 'hopJoin':
      return { left: plan.rows[0], right: plan.rows[1], leftTimers: plan.timers[0], rightTimers: plan.timers[1] };
    case 'updatingJoin':
      return { left: plan.bags[0], right: plan.bags[1], ...(plan.ttl && { timers: plan.ttl.timers }) };
    case 'temporalJoin':
      return { probes: plan.probes, versions: plan.versions, newest: plan.newest };
    case 'session':
      return {
        left: plan.rows[0],
        ...(plan.rows.length > 1 && { right: plan.rows[1] }),
        oldRows: plan.oldRows,
        timers: plan.timers,
      };
    case 'keepFirst':
      return { seen: plan.seen, timers: plan.timers };
    case 'aggregate':
      return { groups: plan.groups, bags: plan.bags, timers: plan.timers };
    case 'latest':
      return { rows: plan.rows, ...(plan.timers !== null && { timers: plan.timers }) };
    case 'changes':
      return plan.rows === null ? {} : { rows: plan.rows };
    default:
      return {};
  }
}

/** The nodes that hold state, in the order of a shape's steps. */
export function holdersIn({ nodes }: Meanings): PlanNode[] {
  return nodes.filter((node) => Object.keys(storesOf(node)).length > 0);
}

function nameOf({ operator: plan, inputs }: PlanNode): string {
  if (plan.kind === 'updatingJoin') return plan.frozen ? 'processing-time join' : 'updating join';
  if (plan.kind === 'session') return inputs.length > 1 ? 'session join' : 'sessions';
  if (plan.kind === 'aggregate') return plan.windowed ? 'windowed aggregate' : 'aggregate';
  if (plan.kind === 'latest') return plan.timers === null ? 'table' : 'latest rows in windows';
  const names = { intervalJoin: 'join', hopJoin: 'hopping-window join', temporalJoin: 'temporal join' };
  return { ...names, keepFirst: 'deduplication', changes: 'result' }[plan.kind as string] as string;
}

function fixedOf({ operator: plan }: PlanNode): Step['fixed'] {
  if (plan.kind === 'hopJoin') return { windows: windowText(plan.shape) };
  if (plan.kind === 'session') return { gap: formatDuration(plan.gapMs) };
  if (plan.kind === 'updatingJoin') return { stateTtl: plan.ttl ? formatDuration(plan.ttl.ageMs) : 'none' };
  if (plan.kind === 'aggregate') return { stateTtl: plan.ttlMs === null ? 'none' : 'set' };
  return {};
}

function isRevised(meanings: Meanings, node: PlanNode): boolean {
  const { operator: plan } = node;
  if (plan.kind === 'updatingJoin') return !plan.frozen;
  if (plan.kind === 'latest') return plan.timers === null;
  if (plan.kind === 'aggregate') return !plan.windowed;
  return node.inputs.length === 1 && isRevised(meanings, meanings.feederOf(node, 0));
}

function filtersIn(meanings: Meanings, node: PlanNode, condition: Expr | null): Filter[] {
  return conjunctsIn(condition).map((expr) => ({ is: meanings.of(expr, node), expr, node }));
}

/** What must be true of a row on a preserved side for it to match. */
export function matchableOf(meanings: Meanings, node: PlanNode, side: number): Filter[] {
  const { matchable } = node.layouts[side];
  const feeder = meanings.feederOf(node, side);
  return matchable === null ? [] : filtersIn(meanings, feeder, feeder.out.columns[matchable]);
}

/** The conditions that hold for every row that a node gives. */
export function filtersOf(meanings: Meanings, node: PlanNode): Filter[] {
  const own = filtersIn(meanings, node, node.out.filter);
  const { operator, inputs } = node;
  if (operator.kind === 'aggregate') return own;
  const isInner = 'type' in operator && operator.type === 'inner';
  const kept = inputs.flatMap((_, side) =>
    isInner || !mayPad(node, side) ? filtersOf(meanings, meanings.feederOf(node, side)) : [],
  );
  return [...kept, ...(isInner ? filtersIn(meanings, node, residualOf(node)) : []), ...own];
}

function columnsOf(meanings: Meanings, node: PlanNode, side: number): Column[] {
  const { held, keys, matchable } = node.layouts[side];
  const feeder = meanings.feederOf(node, side);
  return feeder.out.columns.map((expr, index): Column => {
    const use = index < held ? 'held' : 'passing';
    if (node.operator.kind === 'changes') return { is: index === 1 ? 'value' : 'key', use };
    const onlyMatchable = index === matchable && index >= held && !keys.some(({ column }) => column === index);
    if (onlyMatchable) return { is: MATCHABLE + meanings.of(expr, feeder), use };
    const ref = expr.kind === 'column' ? meanings.sourceOf(feeder)?.columns[expr.index] : undefined;
    return { is: meanings.of(expr, feeder), use, ref };
  });
}

function sideOf(meanings: Meanings, node: PlanNode, side: number): Side {
  const { keys, leading } = node.layouts[side];
  const feeder = meanings.feederOf(node, side);
  const scans = meanings.scansUnder(feeder);
  const sources = scans.map((scan) => meanings.sourceOf(scan) as SourcePlan);
  const columns = columnsOf(meanings, node, side);
  const exchange = meanings.senderOf(node, side)?.exchange;
  const filters = filtersOf(meanings, feeder).map(({ is }) => is);
  const lastingFilters = [...filters, ...matchableOf(meanings, node, side).map(({ is }) => is)];
  return {
    sources: [...new Set(sources.map(({ name }) => name))],
    aliases: [...new Set([...scans, feeder].flatMap(({ aliases = [] }) => aliases))],
    broadcast: sources.every(({ broadcast }) => broadcast),
    keys: keys.map(({ column, nullSafe }) => ({ is: columns[column].is, nullSafe, column })),
    time: node.operator.kind === 'changes' ? null : meanings.arriving(node, side, 'time'),
    leading,
    columns,
    route: exchange
      ? {
          by: exchange.keyColumns.map((column) => columns[column].is),
          through: `${exchange.partitions} partitions of ${exchange.topic}, by ${exchange.partitioner}`,
        }
      : null,
    filters,
    lastingFilters,
    revised: isRevised(meanings, node) || isRevised(meanings, feeder),
  };
}

function conditionsOf(meanings: Meanings, node: PlanNode): string[] {
  const oneSided = node.layouts.flatMap((_, side) => matchableOf(meanings, node, side));
  return [...filtersIn(meanings, node, residualOf(node)), ...oneSided].map(({ is }) => is);
}

function stepOf(meanings: Meanings, node: PlanNode): Step {
  const { operator: plan, writtenType, inputs } = node;
  return {
    kind: plan.kind,
    name: nameOf(node),
    stage: stagesOf(meanings.plan).indexOf(meanings.pipelineOf(node) as Stage),
    type: 'type' in plan && writtenType ? { written: writtenType, effective: plan.type } : null,
    fixed: fixedOf(node),
    aggregates: plan.kind === 'aggregate' ? plan.aggregates.map((each) => meanings.aggregate(each, node)) : [],
    conditions: conditionsOf(meanings, node),
    boundsMs: plan.kind === 'intervalJoin' ? [plan.loMs, plan.hiMs] : [],
    stores: storesOf(node),
    sides: inputs.map((_, side) => sideOf(meanings, node, side)),
  };
}

function sourceShapeOf({ location, format, time, spelling, primaryKey }: SourcePlan): Record<string, string> {
  return {
    topic: location.kind === 'topic' ? location.topic : 'none',
    file: location.kind === 'file' ? location.patterns.join(', ') : 'none',
    format,
    time: time ? refText(time) : 'none',
    timeUnit: spelling.unit,
    timeZone: spelling.zone,
    timeFormat: spelling.format ?? 'none',
    primaryKey: primaryKey?.map(refText).join(', ') ?? 'none',
  };
}

/** What a node asks of rows that may later be removed, and whom it pairs them with. */
function revisingConditionsOf(meanings: Meanings, node: PlanNode): string[] {
  const { operator: plan, layouts } = node;
  const own = [...conditionsOf(meanings, node), ...filtersIn(meanings, node, node.out.filter).map(({ is }) => is)];
  if (plan.kind === 'tableFunction')
    return [...own, `${plan.padded ? 'LEFT ' : ''}JOIN ${meanings.of(plan.call, node)}`];
  if (plan.kind !== 'lookupJoin') return own;
  const [left, right] = layouts.map(({ keys }, side) =>
    keys.map(({ column }) => meanings.arriving(node, side, column)),
  );
  const tableFilters = filtersOf(meanings, meanings.feederOf(node, 1)).map(({ is }) => is);
  return [...own, ...tableFilters, `${plan.type.toUpperCase()} JOIN ON ${left.join(', ')} = ${right.join(', ')}`];
}

function revisingOf(meanings: Meanings): Revising | null {
  const { root, sink } = meanings.plan;
  const revised = meanings.nodes.filter((node) => isRevised(meanings, node));
  const conditions = revised.flatMap((node) => revisingConditionsOf(meanings, node));
  if (root.operator.kind !== 'changes')
    return revised.length === 0 ? null : { conditions, mode: '', key: '', columns: [], held: false, destination: '' };
  const feeder = meanings.feederOf(root, 0);
  const [key, value] = feeder.out.columns;
  return {
    conditions,
    mode: sink.mode,
    key: meanings.of(key, feeder),
    columns:
      value.kind === 'object'
        ? value.args.map((arg, i) => [value.names[i], meanings.of(arg, feeder)])
        : [[null, meanings.of(value, feeder)]],
    held: root.operator.rows !== null,
    destination: sink.topic ?? sink.file ?? 'standard output',
  };
}

/** The shape that a plan's state has if the job starts with that plan. */
export function shapeOf(plan: Plan, meanings = new Meanings(plan)): Shape {
  const sources = meanings.nodes.flatMap((node) => meanings.sourceOf(node) ?? []);
  const described = {
    sources: Object.fromEntries(sources.map((source) => [source.name, sourceShapeOf(source)])),
    stages: stagesOf(plan).map(({ tasks, stores, exchange }) => ({ tasks, stores, topic: exchange?.topic ?? null })),
    steps: holdersIn(meanings).map((node) => stepOf(meanings, node)),
    revising: revisingOf(meanings),
  };
  const origin = createHash('sha256').update(JSON.stringify(described)).digest('hex').slice(0, 32);
  return { revision: 0, generation: 0, origin, ...described };
}
