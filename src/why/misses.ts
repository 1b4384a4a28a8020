/** Why a row did not match each row on the other side that has its key, or nearly has. */

import type { UserFunctions } from '../engine/user-functions.js';
import { firstWindowMs, lastWindowMs } from '../engine/window.js';
import type { WindowShape } from '../plan/plan.js';
import { argsOf, slotsOf, type Term } from '../plan/term.js';
import { canonicalJson } from '../values/canonical.js';
import { formatDuration } from '../values/quantities.js';
import { formatTimestamp } from '../values/time/timestamp.js';
import {
  arrivalOf,
  type Candidate,
  candidateOf,
  candidatesOf,
  canMatch,
  isInvalid,
  onward,
  ownTimeMs,
} from './candidate.js';
import { Formula } from './formula.js';
import { differencesOf, looseKey } from './key-query.js';
import { operatorOf, otherSide, type Side, type Site } from './sites.js';
import { showJson, type TermText } from './term-text.js';
import { type Arrival, entriesOf, type Facts, type Trace } from './trace.js';

/** Of a hot key's rows, only so many before and after a row are compared with it. */
const NEIGHBOURS = 25;

export interface Reason {
  cause: 'time' | 'predicate' | 'late' | 'key';
  byMs: number | null;
  message: string;
  /** For `predicate`: which one. */
  condition?: Term;
}

function exactKey({ key }: Facts): string {
  return key.map((json) => canonicalJson(json as string)).join();
}

/** Ties go as they do between the versions of a table. */
function inOrder(a: Candidate, b: Candidate): number {
  const [first, second] = [a, b].map(({ place }) => place);
  return (
    (ownTimeMs(a) || 0) - (ownTimeMs(b) || 0) ||
    (first.offset ?? 0) - (second.offset ?? 0) ||
    (first.partition ?? 0) - (second.partition ?? 0)
  );
}

function outside(byMs: number, message: (by: string) => string): Reason | undefined {
  return byMs > 0 ? { cause: 'time', byMs, message: message(formatDuration(byMs)) } : undefined;
}

function windowReason(shape: WindowShape, own: Candidate, other: Candidate): Reason | undefined {
  const [timeMs, otherMs] = [own, other].map(ownTimeMs);
  const [startMs, lastMs] = [firstWindowMs(shape, timeMs) - shape.sizeMs + 1, lastWindowMs(shape, timeMs)];
  return outside(
    Math.max(startMs - otherMs, otherMs - lastMs),
    (by) =>
      `They share no window: its time, ${formatTimestamp(otherMs)}, is ${by} too ${otherMs > lastMs ? 'late' : 'early'} for this row's, from ${formatTimestamp(startMs)} until ${formatTimestamp(lastMs + 1)}.`,
  );
}

function boundReason(fromMs: number, toMs: number, otherMs: number): Reason | undefined {
  const [word, edge, edgeMs] = otherMs > toMs ? ['after', 'ends', toMs] : ['before', 'begins', fromMs];
  return outside(
    Math.max(fromMs - otherMs, otherMs - toMs),
    (by) =>
      `Its time, ${formatTimestamp(otherMs)}, is ${by} ${word} this row's time bound, which ${edge} at ${formatTimestamp(edgeMs)}.`,
  );
}

function keyReason(own: Candidate, other: Candidate): Reason | undefined {
  const pairs = own.key.map((json, i) => [other.key[i], json].map((each) => canonicalJson(each as string)));
  const unequal = pairs.filter(([a, b]) => a !== b);
  const differences = unequal.map(([a, b]) => differencesOf(a, b));
  if (differences.some((each) => each.length === 0)) return undefined;
  const ways = [...new Set(differences.flat())];
  const cures = ways.map((way) => ({ type: 'CAST(… AS STRING)', case: 'LOWER(…)', spaces: 'TRIM(…)' })[way]);
  const shown = unequal.map(([a, b]) => `${showJson(a)}, not ${showJson(b)}`).join(', and ');
  const message = `Its key has ${shown}: they differ only in ${ways.join(' and ')}. Try ${cures.join(' and ')} on the keys in ON.`;
  return { cause: 'key', byMs: null, message };
}

function lateReason(own: Candidate, other: Candidate): Reason | undefined {
  for (const [candidate, subject] of [[other, 'It'] as const, [own, 'This row'] as const]) {
    const late = entriesOf(candidate.row).find(({ record, leaf }) => record.lateByMs && !leaf.node.source?.primaryKey);
    const byMs = late?.record.lateByMs;
    if (!byMs) continue;
    const message = `${subject} came late, ${formatDuration(byMs)} behind the watermark of its partition. A "watermark" longer by that much on ${late.record.source} would keep it.`;
    return { cause: 'late', byMs, message };
  }
  return undefined;
}

export class Misses {
  /** For each side, by loose key, in order of time. */
  private readonly groups = new Map<Side, Map<string, Candidate[]>>();
  private readonly formulas = new Map<Term, Formula>();
  private readonly sessionTimes = new Map<Site, Map<string, number[]>>();

  constructor(
    trace: Trace,
    private readonly text: TermText,
    private readonly functions: UserFunctions,
  ) {
    const all = trace.rows.flatMap((row) => {
      if (!row) return [];
      return 'record' in row ? candidatesOf(row).filter((each) => each.row === row) : candidateOf(row);
    });
    for (const candidate of all.filter(canMatch).sort(inOrder)) {
      const byKey = this.groups.get(candidate.side) ?? new Map<string, Candidate[]>();
      const name = JSON.stringify(looseKey(candidate.key));
      if (!byKey.get(name)?.push(candidate)) byKey.set(name, [candidate]);
      this.groups.set(candidate.side, byKey);
    }
  }

  /** The rows of the other side with this key, or nearly, that are nearest in time. */
  neighboursOf(own: Candidate): Candidate[] {
    const group = this.groupOf(otherSide(own.side), own);
    const at = Math.max(
      0,
      group.findLastIndex((each) => ownTimeMs(each) <= ownTimeMs(own)),
    );
    const isItself = ({ place }: Candidate): boolean => place === own.place;
    return group.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS).filter((each) => !isItself(each));
  }

  /** Undefined if nothing stands between the two, or it cannot be told what does. */
  reasonFor(own: Candidate, other: Candidate): Reason | undefined {
    if (exactKey(own) !== exactKey(other)) return keyReason(own, other);
    if (arrivalOf(own)?.met.has(other.row as Arrival) || arrivalOf(other)?.met.has(own.row as Arrival))
      return undefined;
    // No condition or watermark that is changed would let it match.
    if (isInvalid(other)) return this.timeReason(own, other);
    return (
      this.timeReason(own, other) ??
      this.conditionReason(own, other) ??
      this.filterReason(other, 'It') ??
      this.filterReason(own, 'This row') ??
      lateReason(own, other)
    );
  }

  /** True if the two have one key and both arrived, and no bound or condition parts them. */
  fit(own: Candidate, other: Candidate): boolean {
    const bothArrived = [own, other].every((each) => (arrivalOf(each)?.count ?? 0) > 0);
    return bothArrived && exactKey(own) === exactKey(other) && !this.reasonFor(own, other);
  }

  /** The time of the last row in a row's session. */
  sessionLastMs(own: Candidate, gapMs: number): number {
    const extend = (lastMs: number, ms: number): number => (ms > lastMs && ms - lastMs <= gapMs ? ms : lastMs);
    return this.timesInSessionsOf(own).reduce(extend, ownTimeMs(own));
  }

  private groupOf(side: Side, like: Facts): Candidate[] {
    return (canMatch(like) && this.groups.get(side)?.get(JSON.stringify(looseKey(like.key)))) || [];
  }

  private timesInSessionsOf(own: Candidate): number[] {
    const { site } = own.side;
    const byKey = this.sessionTimes.get(site) ?? new Map<string, number[]>();
    const key = canMatch(own) ? exactKey(own) : '';
    const isIn = (each: Candidate): boolean => arrivalOf(each) !== undefined && exactKey(each) === key;
    const timesOf = (side: Side): number[] => this.groupOf(side, own).filter(isIn).map(ownTimeMs);
    const times = byKey.get(key) ?? site.sides.flatMap(timesOf).sort((a, b) => a - b);
    this.sessionTimes.set(site, byKey.set(key, times));
    return times;
  }

  private timeReason(own: Candidate, other: Candidate): Reason | undefined {
    const { site, index } = own.side;
    const { plan, window } = site;
    const [timeMs, otherMs] = [own, other].map(ownTimeMs);
    if (Number.isNaN(timeMs + otherMs)) return undefined;
    if (window) return windowReason(window, own, other);
    if (plan.kind === 'temporalJoin')
      return this.versionReason(index === 0 ? own : other, index === 0 ? other : own, plan.maxAgeMs);
    if (plan.kind === 'session') {
      const [firstMs, lastMs] = [Math.min(timeMs, otherMs), Math.max(timeMs, otherMs)];
      const times = [firstMs, ...this.timesInSessionsOf(own).filter((ms) => ms > firstMs && ms < lastMs), lastMs];
      const silenceMs = times.slice(1).reduce((most, ms, i) => Math.max(most, ms - times[i]), 0);
      return outside(
        silenceMs - plan.gapMs,
        (by) =>
          `It is in another session: between them is a silence of ${formatDuration(silenceMs)}, ${by} more than the gap.`,
      );
    }
    if (plan.kind !== 'intervalJoin') return undefined;
    if (plan.loMs === 0 && plan.hiMs === 0 && site.sides.every(({ input }) => operatorOf(input).kind === 'session'))
      return outside(
        Math.abs(otherMs - timeMs),
        (by) => `Each side has its own sessions: its ends at ${formatTimestamp(otherMs + 1)}, ${by} from this row's.`,
      );
    const [loMs, hiMs] = [plan.loMs ?? Number.NEGATIVE_INFINITY, plan.hiMs ?? Number.POSITIVE_INFINITY];
    return index === 0
      ? boundReason(timeMs + loMs, timeMs + hiMs, otherMs)
      : boundReason(timeMs - hiMs, timeMs - loMs, otherMs);
  }

  private versionReason(probe: Candidate, version: Candidate, maxAgeMs: number | null): Reason | undefined {
    const [timeMs, fromMs, ownMs] = [ownTimeMs(probe), version.timesMs[0], ownTimeMs(version)];
    const [theVersion, theRow] = [version, probe].map(({ side }) => `the row of ${side.label}`);
    if (ownMs > timeMs)
      return outside(ownMs - timeMs, (by) => `The row of ${version.side.label} is ${by} too new for ${theRow}.`);
    if (timeMs - ownMs > (maxAgeMs ?? Number.POSITIVE_INFINITY))
      return outside(
        timeMs - ownMs - (maxAgeMs as number),
        (by) => `The row of ${version.side.label} is ${by} too old for ${theRow}.`,
      );
    const group = this.groupOf(version.side, version);
    const successor = group
      .slice(group.findIndex(({ row }) => row === version.row) + 1)
      .find((each) => arrivalOf(each) && each.timesMs[0] <= timeMs && exactKey(each) === exactKey(version));
    if (successor) {
      const act = (arrivalOf(successor) as Arrival).count < 0 ? 'deleted' : 'replaced';
      return outside(
        timeMs - ownTimeMs(successor) + 1,
        () =>
          `By the time of ${theRow}, ${formatTimestamp(timeMs)}, ${theVersion} had been ${act} by ${successor.place.label}.`,
      );
    }
    if (fromMs <= timeMs) return undefined;
    const message = `The change to ${version.side.label} came ${formatDuration(fromMs - ownMs)} behind the watermark of its partition, so it counts only from ${formatTimestamp(fromMs)}.`;
    return { cause: 'late', byMs: fromMs - ownMs, message };
  }

  private conditionReason(own: Candidate, other: Candidate): Reason | undefined {
    const values = new Map([...own.values, ...other.values]);
    for (const condition of own.side.site.conditions) {
      const formula = this.formulas.get(condition) ?? new Formula([condition, ...argsOf(condition)], this.functions);
      this.formulas.set(condition, formula);
      const [holds, first, second] = formula.resultsFor(values);
      if (holds === undefined || holds === 'true') continue;
      const message = this.text.failure(condition, values);
      const sign = condition.kind === 'call' && /^[<>]?=?$/.test(condition.name) ? condition.name : undefined;
      const onTimes = argsOf(condition).every((term) => term.type === 'timestamp' && slotsOf(term).length > 0);
      const onBoth = [own, other].every((each) => formula.slots.some((slot) => each.values.has(slot)));
      const byMs =
        sign && onTimes && onBoth ? Math.abs(Number(first) - Number(second)) + (sign.includes('=') ? 0 : 1) : 0;
      return (
        outside(byMs, (by) => `${message}. It misses by ${by}.`) ?? {
          cause: 'predicate',
          byMs: null,
          message: `${message}.`,
          condition,
        }
      );
    }
    return undefined;
  }

  private filterReason({ row }: Candidate, subject: string): Reason | undefined {
    const failure = 'record' in row ? onward(row).find(({ next }) => next.length === 0)?.failures[0] : undefined;
    if (!failure) return undefined;
    const message = `${subject} was removed before the join, since ${this.text.failure(failure.condition, failure.values)}.`;
    return { cause: 'predicate', byMs: null, message };
  }
}
