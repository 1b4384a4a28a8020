/**
 * The shape of a job's state: what each operator holds, by meaning. It is stored beside the state as JSON.
 * An edited job is checked against it and laid out to agree with it, and `dovetail state` reads rows by it.
 */
import type { ColumnRef } from '../values/record.js';
import type { StoreSpec } from '../values/store-spec.js';
import type { JoinType, OperatorPlan } from './plan.js';

/** Starts the meaning of a column that only says whether a row may match. */
export const MATCHABLE = 'ON ';

/** A column keeps its place for as long as the job keeps its state, so no stored row is ever rewritten. */
export interface Column {
  is: string;
  /** A `passing` column reaches the operator, as a key does, and need not be held. */
  use: 'held' | 'passing' | 'dropped';
  /** Some rows may lack it. */
  gaps?: true;
  /** The revision that dropped it. */
  droppedIn?: number;
  /** Set if it is a source's own column, read just before. */
  ref?: ColumnRef | undefined;
}

/** One input of an operator that holds state. */
export interface Side {
  sources: string[];
  aliases: string[];
  /** Every task holds all of it. */
  broadcast: boolean;
  keys: { is: string; nullSafe: boolean; column: number }[];
  time: string | null;
  /** This many of the first columns order or group the rows. */
  leading: number;
  columns: Column[];
  /** The keys that its rows are repartitioned by, and how. Null if they are not. */
  route: { by: string[]; through: string } | null;
  /** The conditions that its rows have met on their way. */
  filters: string[];
  /** Those that every row has met, whenever it came. */
  lastingFilters: string[];
  /** Its rows are later removed by their value, here or further on. */
  revised: boolean;
}

export interface Step {
  kind: OperatorPlan['kind'];
  /** As messages name the kind. */
  name: string;
  stage: number;
  /** As the query spells it, and as its filters narrow it. */
  type: { written: JoinType; effective: JoinType } | null;
  /** Whatever else its state depends on, under the words that a refusal uses. */
  fixed: Record<string, string>;
  aggregates: string[];
  /** What a pair must meet besides equal keys and the time bound. */
  conditions: string[];
  /** Null is no limit. For an interval join, the least and the most that the right time may be after the left. */
  boundsMs: (number | null)[];
  /** The number of each store in its stage, by its role. */
  stores: Record<string, number>;
  sides: Side[];
}

/** For a result that is revised: all that decides which rows it has written, and so must take back. */
export interface Revising {
  conditions: string[];
  mode: string;
  key: string;
  /** The name and the meaning of each column. A null name is spread. */
  columns: [string | null, string][];
  /** It holds the result, since rows can share a key of the sink. */
  held: boolean;
  destination: string;
}

export interface Shape {
  /** Counts the edits. */
  revision: number;
  /** Counts those that instances with the job as it was before must not work beside. */
  generation: number;
  /** A digest of the first revision. */
  origin: string;
  sources: Record<string, Record<string, string>>;
  stages: { tasks: number; stores: StoreSpec[]; topic: string | null }[];
  steps: Step[];
  revising: Revising | null;
}

/** Stands for a job's state in its checkpoints and in its group. */
export function fingerprintOf({ generation, origin }: Shape): string {
  return `${generation}.${origin}`;
}

export function labelOfSide({ sources }: Side): string {
  return sources.join(' + ');
}

/** As in "the join of orders and payments". */
export function labelOfStep({ name, sides }: Step): string {
  return `the ${name} of ${sides.map(labelOfSide).join(' and ')}`;
}
