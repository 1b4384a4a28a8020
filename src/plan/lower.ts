/** Turns nodes into plan data, from the sink down, asking each input for just the columns that are used above it. */

import { repartitionTopicOf } from '../config/internal-topics.js';
import type { Job } from '../config/job-schema.js';
import type { ColumnRef } from '../values/record.js';
import type { StoreSpec } from '../values/store-spec.js';
import { clockOf } from './clocks.js';
import type { Expr } from './expr.js';
import { contains, labelOf, type Needs, type Node, sourcesUnder } from './node.js';
import type { Layout, PlanNode, SourcePlan, Stage, TablePlan } from './plan.js';
import { allOf, type Slot, signatureOf, slotsOf, slotTerm, type Term } from './term.js';

export interface Demand {
  columns: Term[];
  /** The time of each row. */
  time?: Term | undefined;
  /** Set if that time needs its watermark too. */
  clock?: Slot | undefined;
}

function indexIn<T>(list: T[], item: T, identify: (each: T) => string): number {
  const found = list.findIndex((each) => identify(each) === identify(item));
  return found >= 0 ? found : list.push(item) - 1;
}

export function columnIndex(source: SourcePlan, column: ColumnRef): number {
  return indexIn(source.columns, column, ({ part, path }) => JSON.stringify([part, path]));
}

/** The slots of its inputs that some terms read, once the node's own slots are replaced by their definitions. */
function inputSlotsOf(node: Node, terms: Term[]): Slot[] {
  const slots = terms.flatMap(slotsOf).flatMap((slot) => {
    if (slot.owner !== node) return [slot];
    return slot.definition ? inputSlotsOf(node, [slot.definition]) : [];
  });
  return [...new Set(slots)];
}

function layOut(needs: Needs, slots: Slot[]): { columns: Term[]; layout: Layout } {
  const columns = [...(needs.leading ?? [])];
  const place = (term: Term): number => indexIn(columns, term, signatureOf);
  const asColumns = slots.filter((slot) => slot !== needs.time || needs.losesTime);
  for (const slot of asColumns.sort((a, b) => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0))) place(slotTerm(slot));
  const held = columns.length;
  const keys = (needs.keys ?? []).map(({ term, nullSafe }) => ({ column: place(term), nullSafe }));
  const matchable = needs.matchable ? place(needs.matchable) : null;
  return { columns, layout: { width: columns.length, held, leading: needs.leading?.length ?? 0, keys, matchable } };
}

/** What the builders of one job's pipelines share. */
export interface Assembly {
  job: Job;
  tables: TablePlan[];
  upstream: Stage[];
}

/** Builds one pipeline. A table that it looks rows up in, or a stage that feeds it, gets a builder of its own. */
export class PipelineBuilder {
  readonly sources: SourcePlan[] = [];
  readonly stores: StoreSpec[] = [];

  constructor(private readonly assembly: Assembly) {}

  store(spec: StoreSpec): number {
    return this.stores.push({ ...spec, name: `${spec.name}-${this.stores.length}` }) - 1;
  }

  lower(node: Node, demand: Demand): PlanNode {
    const filter = allOf(node.filters);
    const wanted = [...demand.columns, ...node.uses, ...(demand.time ? [demand.time] : []), ...node.filters];
    const slots = inputSlotsOf(node, wanted);
    const needs = node.needs.map((each, i) =>
      i === 0 && node.clocks === 'input' ? { ...each, time: demand.clock } : each,
    );
    const laidOut = node.inputs.map((input, i) =>
      layOut(
        needs[i],
        slots.filter((slot) => contains(input, slot)),
      ),
    );

    let number = node.source ? indexIn(this.sources, { ...node.source, columns: [] }, ({ name }) => name) : -1;
    const inputs = node.inputs.flatMap((input, i) => {
      const { time, stamp, table, exchange, keys = [] } = needs[i];
      const { columns, layout } = laidOut[i];
      const below = { columns, time: time ? slotTerm(time) : stamp, clock: time };
      if (exchange) return [this.addExchange(input, below, layout, needs[i])];
      if (!table) return [this.lower(input, below)];
      const keyNames = keys.map(({ term }) => slotsOf(term)[0]?.column?.path[0] ?? '');
      number = this.addTable(input, columns, layout, keyNames);
      return [];
    });

    const expr = (term: Term): Expr => {
      if (term.kind !== 'slot') {
        const { written, window, ...plain } = term;
        return ('args' in term ? { ...plain, args: term.args.map(expr) } : plain) as Expr;
      }
      const { slot, type } = term;
      if (slot.owner === node) {
        if (slot.definition) return expr(slot.definition);
        return { kind: 'column', type, row: 0, index: columnIndex(this.sources[number], slot.column as ColumnRef) };
      }
      const row = node.inputs.findIndex((input) => contains(input, slot));
      if (slot === needs[row].time && !needs[row].losesTime) return { kind: 'time', type, row };
      return { kind: 'column', type, row, index: indexIn(laidOut[row].columns, term, signatureOf) };
    };
    const optional = (term: Term | undefined): Expr | null => (term ? expr(term) : null);
    return {
      out: {
        columns: demand.columns.map(expr),
        time: optional(demand.time),
        filter: optional(filter),
        clock: (demand.clock && clockOf(node, demand.clock)) ?? null,
      },
      operator: node.operator({ expr, optional, store: (spec) => this.store(spec), number }),
      inputs,
      layouts: laidOut.map(({ layout }) => layout),
      explanation: node.explanation,
      writtenType: node.writtenType ?? node.joinType,
      aliases: node.aliases,
    };
  }

  /** Makes `input` the end of a stage of its own, and gives the node that reads its rows back. */
  private addExchange(
    input: Node,
    demand: Demand,
    { width, keys: keyColumns }: Layout,
    { exchange, keys = [] }: Needs,
  ): PlanNode {
    const { job, upstream } = this.assembly;
    const { by, senders, partitions, partitioner } = exchange as NonNullable<Needs['exchange']>;
    const builder = new PipelineBuilder(this.assembly);
    const root = builder.lower(input, demand);
    const topic = repartitionTopicOf(job, upstream.length);
    const names = by.map(
      (key) =>
        slotsOf(keys[key].term)
          .map(({ name }) => name)
          .join(' and ') || 'a constant',
    );
    const label = `${labelOf(input)}, ${by.length > 0 ? `by ${names.join(', ')}` : 'all to one task'}`;
    const sent = { topic, partitions, width, keyColumns: by.map((key) => keyColumns[key].column), partitioner, label };
    upstream.push({ sources: builder.sources, stores: builder.stores, root, tasks: senders, exchange: sent });

    const below = sourcesUnder(input);
    const source = this.sources.push({
      ...below[0],
      name: topic,
      location: { kind: 'exchange', topic, senders, width },
      columns: [],
      time: demand.clock ? { part: 'timestamp', path: [] } : null,
      delayMs: 0,
      idleMs: null,
      primaryKey: null,
      readFirst: below.some(({ readFirst }) => readFirst),
      broadcast: false,
    });
    const columns = demand.columns.map(({ type }, index): Expr => ({ kind: 'column', type, row: 0, index }));
    const out = { filter: null, columns, time: null, clock: { index: 0, offsetMs: 0 } };
    return { operator: { kind: 'scan', source: source - 1 }, inputs: [], layouts: [], out, explanation: null };
  }

  private addTable(input: Node, columns: Term[], layout: Layout, keyNames: string[]): number {
    const builder = new PipelineBuilder(this.assembly);
    const root = builder.lower(input, { columns });
    const { sources, stores } = builder;
    const reloads = sources.flatMap(({ name }) => this.assembly.job.sources[name].reload ?? []);
    const reloadMs = reloads.length > 0 ? Math.min(...reloads) : null;
    return this.assembly.tables.push({ sources, root, stores, layout, reloadMs, keyNames }) - 1;
  }
}
