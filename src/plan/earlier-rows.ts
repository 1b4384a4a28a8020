/** Expressions for rows that were held before an edit, and so lack a column or have not met a filter. */
import type { Expr } from './expr.js';
import type { Meanings } from './meaning.js';
import type { PlanNode } from './plan.js';
import { asksAgain } from './refused-edits.js';
import type { Column, Step } from './shape.js';
import type { Filter } from './shape-of-plan.js';

export function truth(value: boolean): Expr {
  return { kind: 'literal', type: 'boolean', json: String(value) };
}

export const NO_VALUE: Expr = { kind: 'literal', type: 'any', json: 'null' };

export function isMissing(expr: Expr): Expr {
  return { kind: 'call', type: 'boolean', name: 'isnull', where: '', args: [expr] };
}

export function combined(kind: 'and' | 'or', args: Expr[]): Expr {
  return args.length === 1 ? args[0] : { kind, type: 'boolean', args };
}

export function choice(condition: Expr, then: Expr, otherwise: Expr, type = then.type): Expr {
  return { kind: 'case', type, args: [condition, then, otherwise] };
}

/** The meaning of the time that an operator holds an input's rows with. */
export function heldTimeOf({ kind, sides }: Step, side: number): string | null {
  return kind === 'intervalJoin' || (kind === 'temporalJoin' && side === 0) ? sides[side].time : null;
}

/** Whether a join can test an input's held rows against a filter that they came before. */
export function retests(step: Step, side: number): boolean {
  return step.type !== null && !step.sides[side].revised && !asksAgain(step, 1 - side);
}

/** An expression over held columns, and the reads in it. */
interface Restated {
  expr: Expr;
  reads: { expr: Expr; gaps: boolean }[];
}

/** Null for a row that may lack one of the reads. */
function guarded({ expr, reads }: Restated): Expr {
  const missing = reads.filter(({ gaps }) => gaps).map((read) => isMissing(read.expr));
  return missing.length === 0 ? expr : choice(combined('or', missing), NO_VALUE, expr, expr.type);
}

/** Restates what is computed below one input of an operator in terms of the columns that its rows have. */
export class EarlierRows {
  /** `time` is the meaning of the rows' time, if the operator holds them with it. */
  constructor(
    private readonly meanings: Meanings,
    private readonly row: number,
    private readonly columns: readonly Column[],
    private readonly time: string | null,
  ) {}

  /** A stand-in for column `own`, which earlier rows lack: null unless a row has all that it is computed from. */
  standIn(expr: Expr, node: PlanNode, own: number, mayBePadded: boolean): Expr | undefined {
    const restated = this.restate(expr, node, own);
    if (!restated || !mayBePadded) return restated && guarded(restated);
    if (restated.reads.length === 0 && this.time === null) return undefined;
    // A padded row must stay null, and only one that is not padded has a time.
    const time: Expr = { kind: 'time', type: 'timestamp', row: this.row };
    const reads =
      this.time === null
        ? restated.reads.map((read) => ({ ...read, gaps: true }))
        : [...restated.reads, { expr: time, gaps: true }];
    return guarded({ ...restated, reads });
  }

  /** Tests a filter again. A row passes if it may lack a column of the test, or with `mayBePadded`, if one is null. */
  retest({ expr, node }: Filter, mayBePadded: boolean): Expr | undefined {
    const restated = this.restate(expr, node, -1);
    if (!restated) return undefined;
    const missing = restated.reads.filter(({ gaps }) => gaps || mayBePadded).map((read) => isMissing(read.expr));
    return combined('or', [...missing, restated.expr]);
  }

  canCompute(expr: Expr, node: PlanNode): boolean {
    return this.restate(expr, node, -1) !== undefined;
  }

  private restate(expr: Expr, node: PlanNode, except: number): Restated | undefined {
    if (expr.kind === 'literal') return { expr, reads: [] };
    const { meanings, row } = this;
    const is = meanings.of(expr, node);
    if (is === this.time) {
      const time: Expr = { kind: 'time', type: expr.type, row };
      return { expr: time, reads: [{ expr: time, gaps: false }] };
    }
    const found = this.read(is, expr.type, except);
    if (found && !found.reads[0].gaps) return found;
    const computed = this.compute(expr, node, except);
    if (!found || !computed) return found ?? computed;
    // Rows from before an edit may have the one, and those from after it the other.
    const either: Expr = { kind: 'coalesce', type: expr.type, args: [found.expr, guarded(computed)] };
    return computed.reads.some(({ gaps }) => gaps) ? { expr: either, reads: [{ expr: either, gaps: true }] } : computed;
  }

  private compute(expr: Expr, node: PlanNode, except: number): Restated | undefined {
    const { meanings } = this;
    // A user's function may be slow or have changed, and is called once for each row.
    if (expr.kind === 'user') return undefined;
    if ('args' in expr) {
      const args = expr.args.map((arg) => this.restate(arg, node, except));
      if (!args.every((arg) => arg !== undefined)) return undefined;
      return { expr: { ...expr, args: args.map((arg) => arg.expr) }, reads: args.flatMap(({ reads }) => reads) };
    }
    if (expr.kind !== 'column') return undefined;
    const ref = meanings.sourceOf(node)?.columns[expr.index];
    if (!ref) {
      // Below another join, a source's column is the same value wherever it is not null.
      const feeder = expr.row < node.layouts.length ? meanings.feederOf(node, expr.row) : undefined;
      const below = feeder?.out.columns[expr.index];
      const isSame = feeder && below && meanings.of(below, feeder) === meanings.of(expr, node);
      return isSame ? this.compute(below, feeder, except) : undefined;
    }
    if (ref.part !== 'value' || ref.path.length === 0) return undefined;
    const whole = this.read(meanings.wholeRowOf(node), 'any', except);
    if (!whole || ref.type?.name === 'timestamp') return undefined;
    const field: Expr = { kind: 'field', type: 'any', path: ref.path, args: [whole.expr] };
    const typed: Expr = ref.type ? { kind: 'cast', type: expr.type, to: ref.type, where: null, args: [field] } : field;
    return { expr: typed, reads: whole.reads };
  }

  private read(is: string, type: Expr['type'], except: number): Restated | undefined {
    const index = this.columns.findIndex((column, i) => column.is === is && i !== except);
    if (index < 0) return undefined;
    const { use, gaps = false } = this.columns[index];
    const expr: Expr = { kind: 'column', type, row: this.row, index };
    return { expr, reads: [{ expr, gaps: gaps || use !== 'held' }] };
  }
}
