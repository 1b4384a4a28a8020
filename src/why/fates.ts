/** What became of each traced row, from what the engine reported of it. */

import type { Term } from '../plan/term.js';
import { isPreserved } from '../values/join-type.js';
import { formatCount, formatDuration } from '../values/quantities.js';
import { arrivalOf, type Candidate, candidateOf, canMatch, isInvalid } from './candidate.js';
import type { Misses } from './misses.js';
import { isAggregate, operatorOf, otherSide, type Site } from './sites.js';
import type { TermText } from './term-text.js';
import type { Arrival, Entry, Failure, TracedRecord } from './trace.js';
import type { Waits } from './waits.js';

/** A row that has several fates, as in a self-join or in hopping windows, goes by the first of them here. */
const FATES = ['matched', 'padded', 'waiting', 'unmatched', 'filtered', 'late', 'invalid'] as const;
const NAMED_PARTNERS = 3;

export type Fate = (typeof FATES)[number];

export interface Verdict {
  fate: Fate;
  message: string;
}

function best<Each extends Verdict>(verdicts: Each[]): Each | undefined {
  return verdicts.toSorted((a, b) => FATES.indexOf(a.fate) - FATES.indexOf(b.fate))[0];
}

function listed(partners: Pick<Arrival, 'place'>[], count: number): string {
  const labels = [...new Set(partners.map(({ place }) => place.label))];
  const more = labels.length > NAMED_PARTNERS ? Math.max(count, labels.length) - NAMED_PARTNERS : 0;
  return labels.slice(0, NAMED_PARTNERS).join(' and ') + (more > 0 ? ` and ${formatCount(more)} more` : '');
}

export interface Evidence {
  sites: Site[];
  misses: Misses;
  waits: Waits;
  text: TermText;
  /** The conditions that a join took from WHERE. */
  fromWhere: ReadonlySet<Term>;
}

export class Fates {
  /** The conditions of ON, some of which the planner has made into filters below their join. */
  private readonly inOn: Set<Term>;
  private readonly known = new Map<Arrival, Verdict>();

  constructor(private readonly evidence: Evidence) {
    const { sites, fromWhere } = evidence;
    this.inOn = new Set(sites.flatMap(({ conditions }) => conditions).filter((term) => !fromWhere.has(term)));
  }

  /** Undefined for a record that goes into an aggregate, and so has no fate of its own. */
  ofRecord({ rejection, entries, lateByMs }: TracedRecord): Verdict | undefined {
    if (rejection) {
      const message = rejection.message.replace(/^The record of .*? is (late|invalid|from the future): /, 'It is $1: ');
      return { fate: rejection.reason === 'late' ? 'late' : 'invalid', message };
    }
    const asked = entries.filter((entry) => entry.asked);
    const verdicts = asked.flatMap((entry) => {
      const verdict = this.ofEntry(entry);
      const role = asked.length > 1 ? `As ${this.evidence.text.aliasOf(entry.leaf.node)}: ` : '';
      return verdict ? { ...verdict, message: role + verdict.message } : [];
    });
    const fate = best(verdicts)?.fate;
    const message = verdicts.map((verdict) => verdict.message).join(' ');
    if (!fate || !lateByMs || entries[0].leaf.node.source?.primaryKey) return fate && { fate, message };
    return {
      fate: fate === 'unmatched' ? 'late' : fate,
      message: `It came ${formatDuration(lateByMs)} behind the watermark, and met only what was still held. ${message}`,
    };
  }

  /** Follows a row from one join through those above it. */
  ofArrival(row: Arrival): Verdict {
    const verdict = this.known.get(row) ?? this.followUp(row, this.atJoin(row));
    this.known.set(row, verdict);
    return verdict;
  }

  private ofEntry({ next, failures, leaf, record }: Entry): Verdict | undefined {
    if (next.length > 0) return best(next.map((row) => this.ofArrival(row)));
    if (failures.length > 0) return this.removed(failures[0], '');
    const [{ through }] = leaf.routes;
    if (through.some(isAggregate)) return undefined;
    const wait = this.evidence.waits.onTheWay(record.source, record.timeMs, through);
    if (wait) return { fate: 'waiting', message: `It has not reached the join yet. ${wait}` };
    const kinds = through.map((node) => operatorOf(node).kind);
    const message = kinds.includes('keepFirst')
      ? 'It was dropped before the join as a duplicate of an earlier row.'
      : kinds.includes('latest')
        ? 'It was dropped before the join, since a later row has the same key.'
        : 'The table function before the join gave no row for it.';
    return { fate: 'filtered', message };
  }

  private followUp(row: Arrival, own: Verdict): Verdict {
    const standing = row.next.filter(({ count }) => count > 0);
    const above = best(standing.map((each) => this.ofArrival(each)));
    if (!above || (own.fate !== 'matched' && own.fate !== 'padded')) return own;
    return {
      fate: above.fate === 'matched' ? own.fate : above.fate,
      message: `${own.message} Then, joined to ${otherSide(standing[0].side).label}: ${above.message}`,
    };
  }

  private removed({ condition, values }: Failure, before: string): Verdict {
    const why = this.evidence.text.failure(condition, values);
    return this.inOn.has(condition)
      ? { fate: 'unmatched', message: `${before}It can match nothing, since ${why}.` }
      : { fate: 'filtered', message: `${before}WHERE removed it, since ${why}.` };
  }

  private partnersOf(row: Arrival): Arrival[] {
    const { plan } = row.side.site;
    const isRevised = plan.kind === 'lookupJoin' || (plan.kind === 'updatingJoin' && !plan.frozen);
    const met = [...row.met].filter(({ count }) => count > 0 || !isRevised);
    if (met.length > 0 || row.side.index === 0 || !['semi', 'anti'].includes(plan.type)) return met;
    if (plan.kind === 'temporalJoin' || plan.kind === 'updatingJoin') return met;
    // The first match settles a row on the left, so the operator never compares it with the others.
    const own = candidateOf(row);
    const fitting = this.evidence.misses.neighboursOf(own).filter((each) => this.evidence.misses.fit(own, each));
    return fitting.flatMap((each) => (arrivalOf(each)?.hasMet ? (each.row as Arrival) : []));
  }

  private atJoin(row: Arrival): Verdict {
    const { plan } = row.side.site;
    const partners = this.partnersOf(row);
    const keepsResults = plan.kind === 'updatingJoin' && plan.frozen && partners.length > 0;
    if (row.count <= 0 && !keepsResults)
      return { fate: 'filtered', message: 'A later change replaced or deleted it, and took back any result of it.' };
    const failures = row.failures.filter(({ rows }) => rows.every((each) => 'record' in each || each.count > 0));
    if (row.paired > 0 || partners.length > 0 || (row.hasMet && row.met.size === 0)) {
      const matched = `It matched ${listed(partners, row.paired) || `a row of ${otherSide(row.side).label}`}`;
      if (plan.type === 'anti')
        return row.alone > 0
          ? { fate: 'padded', message: `${matched}, but came out for a window in which it had no match.` }
          : { fate: 'matched', message: `${matched}, so the anti join gives no result.` };
      const failure = failures.find(({ paired }) => paired);
      if (row.paired > 0 || !failure) return { fate: 'matched', message: `${matched}.` };
      if (row.alone <= 0) return this.removed(failure, `${matched}. `);
    }
    const reason = this.loneliness(candidateOf(row));
    if (row.alone > 0) {
      const how = plan.type === 'anti' ? 'alone' : `with nulls for ${otherSide(row.side).label}`;
      return { fate: 'padded', message: `It came out ${how}. ${reason}` };
    }
    const padding = failures.find(({ paired }) => !paired || plan.type === 'anti');
    if (padding) return this.removed(padding, `${reason} It was padded. `);
    return this.unsettled(candidateOf(row), reason);
  }

  private unsettled(row: Candidate, reason: string): Verdict {
    const { misses, waits, fromWhere } = this.evidence;
    const { side } = row;
    const wait = waits.atJoin(row);
    if (wait) return { fate: 'waiting', message: wait };
    if (side.narrowed)
      return {
        fate: 'filtered',
        message: `${reason} WHERE rules out nulls for ${otherSide(side).label}, so it is not padded.`,
      };
    const isPairRemoved = misses.neighboursOf(row).some((other) => {
      const { condition } = (arrivalOf(other) && misses.reasonFor(row, other)) ?? {};
      return condition && fromWhere.has(condition);
    });
    if (isPairRemoved) return { fate: 'filtered', message: 'WHERE removed each pair that it made.' };
    const kept = isPreserved(side.site.plan.type, side.index) ? '' : ' This join gives nothing for such a row.';
    return { fate: 'unmatched', message: reason + kept };
  }

  private loneliness(row: Candidate): string {
    const { label } = otherSide(row.side);
    if (!canMatch(row)) return 'Its key is null, which matches nothing.';
    const others = this.evidence.misses.neighboursOf(row);
    if (others.length === 0) return `No ${label === row.side.label ? 'other ' : ''}row of ${label} has its key.`;
    const isGone = (each: Candidate): boolean => (arrivalOf(each)?.count ?? 1) <= 0;
    if (others.every(isGone)) return `The rows of ${label} with its key were replaced or deleted.`;
    const invalid = others.filter(isInvalid);
    const setAside = invalid.length > 0 ? ` With its key, but invalid: ${listed(invalid, invalid.length)}.` : '';
    return `No row of ${label} matched it.${setAside}`;
  }
}
