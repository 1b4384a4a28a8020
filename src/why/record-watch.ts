/** Looks at each record before the task takes it in, since a late or invalid one never reaches a probe. */
import type { UserFunctions } from '../engine/user-functions.js';
import { InvalidRecord } from '../formats/invalid-record.js';
import { keyOf } from '../formats/metadata.js';
import { RowDecoder } from '../formats/row-decoder.js';
import type { SourcePlan } from '../plan/plan.js';
import { slotTerm, type Term } from '../plan/term.js';
import { type Input, placeOf } from '../runtime/input.js';
import { ByteWriter } from '../values/byte-writer.js';
import type { ColumnRef, SourceRecord } from '../values/record.js';
import { Formula } from './formula.js';
import { looseKey } from './key-query.js';
import { type Leaf, notedTerms, restate, type Side } from './sites.js';
import { writtenSlotsOf } from './term-text.js';
import { factsOf, type Trace } from './trace.js';

const FIELD = /"([^"\\]+)"\s*:\s*("(?:[^"\\]|\\["\\/bfnrt])*"|-?(?:0|[1-9]\d*)(?:\.\d+)?)/g;

/** Computes some terms from a record, even one whose time cannot be read. */
class Reading {
  timeMs = Number.NaN;
  deletes = false;
  private readonly formula: Formula;
  private readonly decoders: RowDecoder[];
  private readonly out = new ByteWriter();

  constructor(
    private readonly plan: SourcePlan,
    partition: number,
    terms: (Term | undefined)[],
    functions: UserFunctions,
  ) {
    this.formula = new Formula(terms, functions);
    const columns = this.formula.slots.map(({ column }) => column as ColumnRef);
    this.decoders = [plan.time, null].map((time) => new RowDecoder({ ...plan, columns, time }, partition));
  }

  /** Undefined if the record cannot be decoded, or holds no row. */
  of(record: SourceRecord): (string | undefined)[] | undefined {
    const { out } = this;
    for (const decoder of this.decoders) {
      out.length = 0;
      try {
        if (!this.decode(decoder, record)) return undefined;
      } catch (error) {
        if (error instanceof InvalidRecord) continue;
        throw error;
      }
      this.timeMs = record.valueStart < 0 ? record.timestampMs : decoder.timeMs;
      this.formula.row.load(out.bytes, out.view, 0, out.length, this.timeMs);
      return this.formula.results();
    }
    return undefined;
  }

  private decode(decoder: RowDecoder, record: SourceRecord): boolean {
    if (record.valueStart >= 0) {
      const kind = decoder.decode(record, this.out);
      this.deletes = kind === 'delete';
      return kind !== 'skip';
    }
    const [key] = this.plan.primaryKey ? decoder.deletedBy(record, this.plan.primaryKey) : [];
    if (key !== undefined) decoder.decodeKey(record, key, this.out);
    this.deletes = true;
    return key !== undefined;
  }
}

/** One join whose key a record settles, in whole or in part. */
interface Route {
  leaf: Leaf;
  side: Side;
  /** Gives the key, and then the columns that any part of it is computed from. */
  key: Reading;
  all: Reading;
}

export interface WatchOptions {
  input: Input;
  plan: SourcePlan;
  /** The mentions of its source. */
  leaves: Leaf[];
  functions: UserFunctions;
  trace: Trace;
  /** Of the input, as it is now. */
  watermarkMs(): number;
}

export class RecordWatch {
  private readonly routes: Route[];

  constructor(private readonly options: WatchOptions) {
    const { input, plan, leaves, functions } = options;
    this.routes = leaves.flatMap((leaf) =>
      leaf.routes.flatMap(({ side }) => {
        const terms = notedTerms(side).map((term) => restate(term, leaf.node));
        const keys = terms.slice(0, side.keys.length);
        if (keys.length > 0 && !keys.some(Boolean)) return [];
        const ingredients = keys.flatMap((term) =>
          term && term.kind !== 'slot' ? writtenSlotsOf(term).map(slotTerm) : [],
        );
        const [key, all] = [[...keys, ...ingredients], terms].map(
          (each) => new Reading(plan, input.partition, each, functions),
        );
        return { leaf, side, key, all };
      }),
    );
    // Otherwise some records would go by without a call of `next`.
    input.ahead = undefined;
    const next = input.next.bind(input);
    input.next = () => {
      const hasMoved = next();
      if (hasMoved) this.see(input.record);
      return hasMoved;
    };
  }

  private see(record: SourceRecord): void {
    const { input, plan, leaves, trace, watermarkMs } = this.options;
    const { wanted } = trace;
    const glimpses = this.routes.map((route) => {
      const { side } = route;
      const jsons = route.key.of(record) ?? this.salvage(record, side);
      const key = jsons?.slice(0, side.keys.length);
      const isNamed = jsons?.slice(side.keys.length).some(wanted.isAskedValue) ?? false;
      return { route, key, isNamed, isWanted: isNamed || (key && wanted.has(side.site, looseKey(key))) };
    });
    if (!glimpses.some(({ isWanted }) => isWanted)) return;
    const entries = leaves.map((leaf) => {
      const own = glimpses.filter(({ route }) => route.leaf === leaf);
      const prospects = own.map(({ route, key }) => factsOf(route.side, route.all.of(record) ?? key ?? []));
      const asked = own.some(({ isNamed }) => isNamed) || prospects.some((facts) => wanted.isAsked(facts));
      return { leaf, prospects, asked };
    });
    const [{ key: reading }] = this.routes;
    const { timeMs, deletes } = reading.of(record) ? reading : { timeMs: Number.NaN, deletes: false };
    const behindMs = watermarkMs() - timeMs;
    trace.addRecord(
      {
        source: plan.name,
        partition: input.partition,
        offset: record.offset,
        label: `${plan.name} (${placeOf(input).replace(/^file /, '')})`,
        timeMs,
        lateByMs: behindMs > 0 ? behindMs : undefined,
        rejection: undefined,
        deletes,
        asked: entries.some(({ asked }) => asked),
      },
      entries,
    );
  }

  /** The key of a record that cannot be decoded, where its text still shows that, or its Kafka key does. */
  private salvage(record: SourceRecord, { site }: Side): (string | undefined)[] | undefined {
    if (record.valueStart < 0) return undefined;
    const text = record.bytes.toString('utf8', record.valueStart, record.valueEnd).replace(/\p{Cc}/gu, ' ');
    const fields = new Map([...text.matchAll(FIELD)].map(([, name, json]) => [name, json]));
    const key = site.keyNames.map((names) =>
      names.map((name) => fields.get(name.split('.').at(-1) ?? '')).find(Boolean),
    );
    if (key.some(Boolean)) return key;
    const own = keyOf(record);
    return own && key.length === 1 ? [JSON.stringify(own.toString())] : undefined;
  }
}
