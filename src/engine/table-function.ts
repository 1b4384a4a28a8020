import { itemsOf, objectOf } from '../values/json-object.js';
import type { RowBatch } from '../values/row.js';
import type { Operator, Setup, Steps } from './operator.js';

/** A generator may yield objects, or plain values and arrays, which take the column names given after its alias. */
function asObject(json: string, names: string[] | null): string {
  if (json[0] === '{') return json;
  const values = json[0] === '[' && names ? itemsOf(json) : [json];
  return objectOf((names ?? ['value']).map((name, i) => [name, values[i] ?? 'null']));
}

/** Pairs each row with each thing that a user's generator yields for it. */
export class TableFunction implements Operator {
  private readonly produce: () => Iterable<string>;
  private readonly matches: () => boolean;

  constructor(private readonly setup: Setup<'tableFunction'>) {
    this.produce = setup.generator(setup.plan.call);
    this.matches = setup.test(setup.plan.residual);
  }

  *accept(_input: number, batch: RowBatch): Steps {
    const {
      out,
      plan,
      rows: [row, produced],
    } = this.setup;
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      let matched = false;
      for (const json of this.produce()) {
        produced.assign([asObject(json, plan.names)], Number.NaN);
        if (!this.matches()) continue;
        matched = true;
        if (out.emit(row.change)) yield* out.flush();
      }
      if (matched || !plan.padded) continue;
      produced.clear();
      if (out.emit(row.change)) yield* out.flush();
    }
    yield* out.flush();
  }
}
