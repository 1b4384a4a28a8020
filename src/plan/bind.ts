/** Turns the syntax of an expression into a term: names resolved, types worked out, conversions made plain. */
import { type Expression, type Name, SqlError } from '../sql/syntax.js';
import { canonicalJson } from '../values/canonical.js';
import { Decimal } from '../values/decimal.js';
import type { StaticType } from '../values/functions/signature.js';
import { parseSqlType, TYPE_NAMES } from '../values/sql-type.js';
import { bindCall, unrepeatable } from './bind-call.js';
import { alike, condition, toTime } from './coerce.js';
import type { Context } from './context.js';
import { intervalMs } from './intervals.js';
import { fieldOf, resolveColumn, type Scope } from './scope.js';
import { asWritten, call, commonType, literal, NULL, type Term } from './term.js';

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const CAST_TYPES: Record<string, StaticType> = { integer: 'number', date: 'text' };
const MS_PER_SECOND: Term = { kind: 'literal', type: 'number', json: '1000.0' };

function refuseWallClock([{ at, text, quoted }, ...rest]: Name[]): void {
  if (quoted || rest.length > 0 || !/^(current_(timestamp|date|time)|localtime(stamp)?)$/i.test(text)) return;
  throw unrepeatable(at, text.toUpperCase());
}

function bindLiteral(context: Context, { type, text, at }: Of<'literal'>): Term {
  if (type === 'null') return NULL;
  if (type === 'boolean') return { kind: 'literal', type, json: text };
  if (type === 'text') return literal(text);
  if (type !== 'number') {
    const time = { ...toTime(context, literal(text), at), localText: text };
    return type === 'date' ? { ...time, written: literal(text) } : time;
  }
  const number = Decimal.parse(text);
  if (!number || !Number.isFinite(number.toNumber())) throw new SqlError(at, `${text} is too large a number.`);
  if (/e/i.test(text)) return { kind: 'literal', type: 'double', json: canonicalJson(String(number.toNumber())) };
  return { kind: 'literal', type: 'number', json: number.toString() };
}

function bindCase(context: Context, scope: Scope, { branches, otherwise, at }: Of<'case'>): Term {
  const tests = branches.map(({ when }) => condition(bind(context, scope, when), when.at));
  const given = [
    ...branches.map(({ result }) => bind(context, scope, result)),
    otherwise ? bind(context, scope, otherwise) : NULL,
  ];
  const choose = (results: Term[]): Term => {
    const args = results.flatMap((result, i) => (i < tests.length ? [tests[i], result] : [result]));
    return { kind: 'case', type: commonType(results), args };
  };
  const term = choose(alike(context, given, at));
  return term.type === 'timestamp' ? { ...term, written: choose(given.map(asWritten)) } : term;
}

function bindCast(context: Context, scope: Scope, { value, type, quiet, at }: Of<'cast'>): Term {
  const to = parseSqlType(type.text);
  if (!to || to.name === 'proctime')
    throw new SqlError(type.at, `${type.text} is not a type. The types are ${TYPE_NAMES}.`);
  let term = bind(context, scope, value);
  if (to.name === 'timestamp') {
    const time = toTime(context, term, at);
    return time.kind === 'toTime' && quiet
      ? { ...time, written: undefined, where: null }
      : { ...time, written: undefined };
  }
  if (to.name === 'date') return call('to_date', 'text', toTime(context, term, at));
  const isTime = term.type === 'timestamp';
  if ((isTime || term.type === 'interval') && to.name !== 'text') {
    const seconds = call('/', 'number', { ...term, written: undefined }, MS_PER_SECOND);
    term = to.name === 'integer' && isTime ? call('unix_seconds', 'number', term) : seconds;
  } else {
    term = asWritten(term);
  }
  const where = quiet ? null : context.problems.where(at);
  return { kind: 'cast', type: CAST_TYPES[to.name] ?? (to.name as StaticType), to, where, args: [term] };
}

export function bind(context: Context, scope: Scope, expression: Expression): Term {
  const planned = context.planned.get(expression);
  if (planned) return planned;
  switch (expression.kind) {
    case 'literal':
      return bindLiteral(context, expression);
    case 'interval':
      return literal(intervalMs(expression), 'interval');
    case 'column':
      refuseWallClock(expression.path);
      return resolveColumn(context, scope, expression.path);
    case 'field':
      return fieldOf(bind(context, scope, expression.of), expression.path);
    case 'case':
      return bindCase(context, scope, expression);
    case 'cast':
      return bindCast(context, scope, expression);
    case 'call':
      return bindCall(context, scope, expression, (argument) => bind(context, scope, argument));
    case 'exists':
      throw new SqlError(
        expression.at,
        'EXISTS, and IN with a subquery, can only be one of the conditions that AND joins in WHERE, and not inside another EXISTS.\nElsewhere, use a LEFT JOIN and test a column for null.',
      );
    case 'rowNumber':
      throw new SqlError(
        expression.at,
        'ROW_NUMBER() can only be a column of its own, or be compared with 1 in QUALIFY.',
      );
  }
}

export function bindCondition(context: Context, scope: Scope, expression: Expression): Term {
  return condition(bind(context, scope, expression), expression.at);
}
