import type { OperatorPlan, Pipeline, PlanNode } from '../plan/plan.js';
import type { TaskState } from '../state/task-state.js';
import { Row, type RowBatch } from '../values/row.js';
import { Aggregation } from './aggregate.js';
import { Changes } from './changes.js';
import { ExpressionCompiler } from './expression.js';
import { HopJoin } from './hop-join.js';
import { IntervalJoin } from './interval-join.js';
import { KeepFirst } from './keep-first.js';
import { Latest } from './latest.js';
import { LookupJoin } from './lookup-join.js';
import type { JoinCounts, Operator, Setup, Steps, Table, Warn } from './operator.js';
import { Output, type Receiver } from './output.js';
import { Pass } from './pass.js';
import { Sessions } from './session.js';
import { TableFunction } from './table-function.js';
import { TemporalJoin } from './temporal-join.js';
import { UpdatingJoin } from './updating-join.js';
import type { UserFunctions } from './user-functions.js';
import { Windows } from './window.js';

type Kind = OperatorPlan['kind'];

const OPERATORS: { [Each in Kind]: new (setup: Setup<Each>, projection: PlanNode['out']) => Operator } = {
  scan: Pass,
  pass: Pass,
  intervalJoin: IntervalJoin,
  window: Windows,
  hopJoin: HopJoin,
  session: Sessions,
  temporalJoin: TemporalJoin,
  lookupJoin: LookupJoin,
  updatingJoin: UpdatingJoin,
  latest: Latest,
  keepFirst: KeepFirst,
  aggregate: Aggregation,
  tableFunction: TableFunction,
  changes: Changes,
};

/** Enough columns for the row that any operator but an aggregate makes itself. */
const OWN_ROW_WIDTH = 4;

export interface Surroundings {
  state: TaskState;
  tables: readonly Table[];
  functions: UserFunctions;
  counts: JoinCounts;
  warn: Warn;
  /** Takes the result. True means that it is full. */
  write(batch: RowBatch): boolean;
}

interface Stage {
  node: PlanNode;
  operator: Operator;
  inputs: Stage[];
}

/** The operators of one task, joined up. It is synchronous, and has no I/O, timers or clock. */
export class Engine {
  private readonly root: Stage;
  private readonly scans: Operator[][];

  constructor(
    private readonly pipeline: Pipeline,
    private readonly surroundings: Surroundings,
  ) {
    this.scans = pipeline.sources.map(() => []);
    this.root = this.build(pipeline.root, function* (batch) {
      if (surroundings.write(batch)) yield 'output';
    });
  }

  /** Takes rows of one source. `advance` must follow before anything is committed. */
  *push(source: number, batch: RowBatch): Steps {
    for (const scan of this.scans[source]) yield* scan.accept(0, batch);
  }

  /** Takes the watermark of each source. When it has finished, and at each `rest`, no row is between operators. */
  *advance(watermarksMs: readonly number[]): Steps {
    const { operator } = this.root;
    for (const pause of this.advanceStage(this.root, watermarksMs)) {
      if (pause === 'rest' && operator.settle) yield* operator.settle();
      yield pause;
    }
    if (operator.settle) yield* operator.settle();
  }

  /** Gives the watermark of the stage's output. */
  private *advanceStage({ node, operator, inputs }: Stage, sourcesMs: readonly number[]): Steps<number> {
    const watermarksMs = node.operator.kind === 'scan' ? [sourcesMs[node.operator.source]] : [];
    for (const input of inputs) watermarksMs.push(yield* this.advanceStage(input, sourcesMs));
    if (operator.advance) yield* operator.advance(watermarksMs);
    const { clock } = node.out;
    if (!clock) return Number.NEGATIVE_INFINITY;
    return (operator.clock?.(clock.index, watermarksMs) ?? Math.min(...watermarksMs)) + clock.offsetMs;
  }

  private build(node: PlanNode, receiver: Receiver): Stage {
    const { state, tables, functions, counts, warn } = this.surroundings;
    const { operator: plan, layouts } = node;
    const widths =
      plan.kind === 'scan' ? [this.pipeline.sources[plan.source].columns.length] : layouts.map(({ width }) => width);
    const rows = [...widths, plan.kind === 'aggregate' ? plan.aggregates.length : OWN_ROW_WIDTH].map(
      (width) => new Row(width),
    );
    const compiler = new ExpressionCompiler(rows, functions, warn);
    const setup: Setup<Kind> = {
      plan,
      layouts,
      title: node.explanation?.title ?? plan.kind,
      rows,
      out: new Output(node.out, rows, compiler, receiver),
      state,
      tables,
      counts,
      warn,
      jsonEvaluator: (expr) => compiler.json(expr),
      generator: (call) => compiler.generator(call as Parameters<ExpressionCompiler['generator']>[0]),
      test(condition) {
        const value = condition && compiler.value(condition);
        return value ? () => value() === true : () => true;
      },
    };
    const operator = new OPERATORS[plan.kind](setup as never, node.out);
    if (plan.kind === 'scan') this.scans[plan.source].push(operator);
    const inputs = node.inputs.map((input, index) => this.build(input, (batch) => operator.accept(index, batch)));
    return { node, operator, inputs };
  }
}
