// Joins as Flink, Spark and ksqlDB spell them. The result's types are in syntax.ts.
// Each rule consumes the space after it. No expression is tried more than a few times, so time is linear in the query.
// What can never run is refused here by name, so that the user is not told "expected end of query".

{{
  const RESERVED = new Set(`all and anti as asof between by case cross distinct else emit end except exists false fetch
    for from full grace group having ilike in inner intersect is join lateral left like limit match_recognize natural not
    null on or order outer qualify right select semi then true union using when where with within`.split(/\s+/));

  const call = (at, name, ...args) => ({ kind: 'call', at, name, args });
  const not = (negated, value) => (negated ? call(value.at, 'not', value) : value);
  const textLiteral = (at, text) => ({ kind: 'literal', at, type: 'text', text });
  const chain = (first, rest) => rest.reduce((left, [at, name, right]) => call(at, name, left, right), first);
}}

{
  const refuse = (at, message) => options.refuse(at, message);
  let depth = 0;
  const tries = new Map();

  // A call that fits none of its special forms is tried as a plain one. Nested, that would double the time at each level.
  function enter(at) {
    options.checkDepth(at, ++depth);
    tries.set(at, (tries.get(at) ?? 0) + 1);
    if (tries.get(at) > 64) refuse(at, 'the calls around this do not fit together. Check their brackets and arguments.');
    return true;
  }
}

Statement
  = _ NotAQuery? @Query (EMIT ('changes'i / 'final'i) _)? (';' _)*

NotAQuery
  = ('insert'i / 'create'i) !NamePart {
      refuse(offset(), 'a job holds one SELECT and nothing else.\nDeclare inputs under "sources" and the output under "sink", and start the query at SELECT or WITH.');
    }

Query
  = &{ return enter(offset()); } query:QueryBody? &{ depth--; return query; } { return query; }

QueryBody
  = at:Here named:(WITH @Named|1.., Comma|)? query:(Select / Open @Query Close) Unsupported? {
      return { ...query, at, with: [...(named ?? []), ...query.with] };
    }

Named
  = 'recursive'i !NamePart _ Name { refuse(offset(), 'WITH RECURSIVE cannot run on a stream. Write one join for each level.'); }
  / Name '(' { refuse(offset(), 'WITH takes no list of column names. Name the columns in its SELECT, with AS.'); }
  / name:Name AS Open query:Query Close { return { name, query }; }

Select
  = SELECT distinct:DISTINCT? ALL? items:Item|1.., Comma| FROM from:From
    where:(WHERE @Expression)? groupBy:(GROUP BY @GroupKeys)? having:(HAVING @Expression)? qualify:(QUALIFY @Expression)? {
      return { with: [], distinct: !!distinct, items, from, where, groupBy, having, qualify };
    }

GroupKeys
  = word:$('rollup'i / 'cube'i / 'grouping'i _ 'sets'i) _ '(' {
      refuse(offset(), `${word.toUpperCase()} is not supported. Run one job for each grouping.`);
    }
  / Expression|1.., Comma|

Unsupported
  = ORDER {
      refuse(offset(), 'ORDER BY cannot run on a stream, which has no last row to sort by.\nRemove it. To keep the first or latest row of each key or window, filter on ROW_NUMBER() OVER (PARTITION BY key ORDER BY time) = 1.');
    }
  / word:$('limit'i / 'fetch'i) !NamePart {
      refuse(offset(), `${word.toUpperCase()} cannot run on a stream: which rows came first would differ between runs.\nRemove it, and pipe the output through "head" to see a few rows.`);
    }
  / word:$('union'i / 'intersect'i / 'except'i) !NamePart {
      const instead = { u: 'Run one job for each part, with the same sink topic.', i: 'Use a SEMI JOIN.', e: 'Use an ANTI JOIN.' };
      refuse(offset(), `${word.toUpperCase()} is not supported. ${instead[word[0].toLowerCase()]}`);
    }
  / 'match_recognize'i { refuse(offset(), 'MATCH_RECOGNIZE is not supported. A self-join with a time bound finds one row after another.'); }

Item
  = at:Here of:(@Name Dot)? '*' _ { return { kind: 'star', at, of }; }
  / at:Here value:Expression end:Here alias:Alias? {
      return { kind: 'value', at, value, alias, text: input.slice(at, end).trim() };
    }

Alias = AS @AnyName / !KsqlWindow @Name

KsqlWindow
  = 'window'i _ ('tumbling'i / 'hopping'i / 'session'i) _ '(' {
      refuse(offset(), "ksqlDB's WINDOW clause is not supported. Group by the window: GROUP BY key, window(time, '1 hour').");
    }

// Tables and joins

From
  = first:Table joins:Join* { return joins.reduce((left, join) => ({ ...join, left }), first); }

Join
  = at:Here (Comma / CROSS JOIN) right:Table {
      return { kind: 'join', at, type: 'inner', cross: true, asOf: false, right, within: null, on: null, using: null };
    }
  / NATURAL { refuse(offset(), 'NATURAL JOIN is not supported, since records have no fixed columns. Name them: JOIN … USING (id).'); }
  / RIGHT word:$('semi'i / 'anti'i) { refuse(offset(), `RIGHT ${word.toUpperCase()} JOIN is not supported. Swap the two sides and use LEFT.`); }
  / at:Here asOf:ASOF? type:JoinType late:ASOF? JOIN right:Table within:Within? on:(ON @Expression)?
    using:(USING Open @AnyName|1.., Comma| Close)? after:Within? {
      if (on && using) refuse(using[0].at, 'a join takes ON or USING, not both.');
      if (within && after) refuse(after.at, 'this join has a WITHIN already. Keep one.');
      return { kind: 'join', at, type, cross: false, asOf: !!(asOf ?? late), right, within: within ?? after, on, using };
    }

JoinType
  = LEFT? SEMI { return 'semi'; }
  / LEFT? ANTI { return 'anti'; }
  / LEFT OUTER? { return 'left'; }
  / RIGHT OUTER? { return 'right'; }
  / FULL OUTER? { return 'full'; }
  / INNER? { return 'inner'; }

Within
  = at:Here WITHIN range:(
        kind:WindowKind Open args:Span|1.., Comma| Close { return { kind, args }; }
      / Open before:Span after:(Comma @Span)? Close { return { kind: 'range', before, after: after ?? before }; }
      / span:Span { return { kind: 'range', before: span, after: span }; }
    ) Grace? { return { at, ...range }; }

Grace = 'grace'i { refuse(offset(), 'GRACE PERIOD is set on each source here. Remove it, and give the sources a "watermark".'); }

Span "a duration"
  = Interval
  / at:Here terms:IntervalTerm+ { return { kind: 'interval', at, text: terms.join(' ') }; }
  / at:Here value:String { return textLiteral(at, value); }

WindowKind
  = word:$('tumble'i / 'hop'i / 'session'i) !NamePart _ { return word.toLowerCase(); }
  / 'cumulate'i _ '(' { refuse(offset(), 'CUMULATE windows are not supported. Use TUMBLE, HOP or SESSION.'); }

Table
  = at:Here table:(WindowTable / LateralTable) alias:Alias? columns:(Open @Name|1.., Comma| Close)? {
      if (columns && table.kind !== 'lateral') refuse(columns[0].at, 'only a table function takes a list of column names.');
      return { at, alias, columns, ...table };
    }
  / at:Here (LATERAL? 'unnest'i _ '(' / LATERAL 'view'i) {
      refuse(at, 'UNNEST and LATERAL VIEW are not supported.\nExport a generator from the job\'s "functions" module, and join it with LATERAL TABLE (name(…)).');
    }
  / LATERAL '(' { refuse(offset(), 'a LATERAL subquery is not supported. For the latest earlier row, use ASOF JOIN.'); }
  / at:Here Open &(SELECT / WITH) query:Query Close alias:Alias? { return { kind: 'subquery', at, query, alias }; }
  / Open &{ return enter(offset()); } from:From? &{ depth--; return from; } Close { return from; }
  / at:Here name:Name early:Alias? systemTime:(FOR 'system_time'i _ AS 'of'i _ @Sum)? alias:Alias? {
      if (early && alias) refuse(alias.at, `"${alias.text}" is not expected here: ${name.text} already has the alias ${early.text}.`);
      return { kind: 'table', at, name, systemTime, alias: early ?? alias };
    }

WindowTable
  = TABLE Open @WindowCall Close
  / WindowCall

WindowCall
  = window:WindowKind Open Label? input:WindowInput
    partitionBy:(PARTITION BY @(Open @Column|1.., Comma| Close / (!Descriptor @Column)|1.., Comma|))?
    Comma Label? Descriptor time:Column Close args:(Comma Label? @Span)+ Close {
      return { kind: 'window', window, input, partitionBy: partitionBy ?? [], time, args };
    }

Label = AnyName '=>' _
Descriptor = Label? 'descriptor'i _ Open

WindowInput
  = TABLE? at:Here Open query:Query Close { return { kind: 'subquery', at, query, alias: null }; }
  / TABLE? at:Here name:Name { return { kind: 'table', at, name, systemTime: null, alias: null }; }

LateralTable
  = LATERAL TABLE Open name:AnyName Open args:Expression|.., Comma| Close Close { return { kind: 'lateral', name, args }; }

// Expressions, loosest first

Expression
  = &{ return enter(offset()); } value:Or? &{ depth--; return value; } { return value; }

Or = terms:And|1.., OR| { return terms.length === 1 ? terms[0] : call(terms[0].at, 'or', ...terms); }
And = terms:Not|1.., AND| { return terms.length === 1 ? terms[0] : call(terms[0].at, 'and', ...terms); }

Not
  = at:Here NOT value:Not { return call(at, 'not', value); }
  / first:Sum tests:Test* { return tests.reduce((left, test) => test(left), first); }

Test
  = at:Here name:Comparison right:Sum { return (left) => call(at, name, left, right); }
  / at:Here IS negated:NOT? test:(
        (NULL / 'unknown'i _) { return (at, left) => call(at, 'isnull', left); }
      / TRUE { return (at, left) => call(at, 'istrue', left); }
      / FALSE { return (at, left) => call(at, 'isfalse', left); }
      / DISTINCT FROM right:Sum { return (at, left) => not(true, call(at, '<=>', left, right)); }
    ) {
      return (left) => {
        const positive = test(at, left);
        return negated && positive.name === 'not' ? positive.args[0] : not(negated, positive);
      };
    }
  / at:Here negated:NOT? BETWEEN low:Sum AND high:Sum {
      return (left) => not(negated, call(at, 'and', call(at, '>=', left, low), call(at, '<=', left, high)));
    }
  / at:Here negated:NOT? IN Open &(SELECT / WITH) query:Query Close {
      return (member) => not(negated, { kind: 'exists', at, query, member });
    }
  / at:Here negated:NOT? IN Open list:Expression|1.., Comma| Close {
      return (left) => not(negated, { ...call(at, 'or'), args: list.map((item) => call(at, '=', left, item)) });
    }
  / at:Here negated:NOT? word:$('like'i / 'ilike'i / 'rlike'i / 'regexp'i) !NamePart _ pattern:Sum escape:('escape'i _ @Sum)? {
      const name = word[0].toLowerCase() === 'r' ? 'regexp' : word.toLowerCase();
      return (left) => not(negated, call(at, name, left, pattern, ...(escape ? [escape] : [])));
    }
  / 'similar'i _ 'to'i !NamePart { refuse(offset(), 'SIMILAR TO is not supported. Use LIKE, or REGEXP(text, pattern).'); }

Comparison "an operator"
  = sign:('<=>' / '<=' / '>=' / '<>' / '!=' / '==' / '=' / '<' / '>') _ { return { '!=': '<>', '==': '=' }[sign] ?? sign; }

Sum = first:Product rest:(@Here @SumSign @Product)* { return chain(first, rest); }
SumSign "an operator" = @('+' / '-' / '||') _

Product = first:Signed rest:(@Here @ProductSign @Signed)* { return chain(first, rest); }
ProductSign "an operator" = @[*/%] _ / 'div'i !NamePart _ { return 'div'; }

Signed
  = at:Here Minus value:Signed {
      const isNumber = value.kind === 'literal' && value.type === 'number' && value.text[0] !== '-';
      return isNumber ? { ...value, at, text: `-${value.text}` } : call(at, 'negative', value);
    }
  / Plus @Signed
  / first:Primary suffixes:Suffix* { return suffixes.reduce((value, suffix) => suffix(value), first); }

Minus "a value" = '-' _
Plus "a value" = '+' _

Suffix "an operator"
  = at:Here '::' _ type:Type { return (value) => ({ kind: 'cast', at, value, type, quiet: false }); }
  / path:((Dot / '->' _) @AnyName)+ { return (of) => ({ kind: 'field', at: of.at, of, path }); }
  / at:Here '[' _ name:String ']' _ { return (of) => ({ kind: 'field', at, of, path: [{ at, text: name, quoted: true }] }); }
  / '[' { refuse(offset(), 'array subscripts are not supported, as Flink counts from 1 and Spark from 0. Use a function from the job\'s "functions" module.'); }

Primary
  = Literal
  / Interval
  / at:Here EXISTS Open query:Query Close { return { kind: 'exists', at, query }; }
  / at:Here Open SELECT {
      refuse(at, 'a subquery cannot be used as a value, since its result on a stream is never final.\nFor the latest row at some time, write  JOIN t FOR SYSTEM_TIME AS OF o.time  or  ASOF JOIN.');
    }
  / Open @Expression Close
  / Case
  / SpecialCall
  / Call
  / Column

Column = path:(first:Name rest:(Dot @AnyName)* { return [first, ...rest]; }) { return { kind: 'column', at: offset(), path }; }

Literal "a value"
  = at:Here value:String { return textLiteral(at, value); }
  / at:Here digits:$Number [lL]? !NamePart _ { return { kind: 'literal', at, type: 'number', text: digits }; }
  / at:Here NULL { return { kind: 'literal', at, type: 'null', text: 'null' }; }
  / at:Here word:$('true'i / 'false'i) !NamePart _ { return { kind: 'literal', at, type: 'boolean', text: word.toLowerCase() }; }
  / at:Here type:$('timestamp'i / 'date'i) _ value:String { return { kind: 'literal', at, type: type.toLowerCase(), text: value }; }

Interval "a value"
  = at:Here 'interval'i !NamePart _ words:(
        value:String from:Unit 'to'i !NamePart _ to:Unit { return [value, from, 'to', to]; }
      / IntervalTerm+
      / value:String { return [value]; }
    ) { return { kind: 'interval', at, text: words.join(' ') }; }

IntervalTerm
  = sign:[+-]? _ amount:(String / @$Number _) unit:Unit { return `${sign ?? ''}${amount} ${unit}`; }

Unit
  = @$(('nanosecond'i / 'microsecond'i / 'millisecond'i / 'milli'i / 'msec'i / 'second'i / 'sec'i / 'minute'i / 'min'i / 'hour'i / 'hr'i
      / 'day'i / 'week'i / 'month'i / 'quarter'i / 'year'i) 's'i? / 'ms'i / [smhdw]i) !NamePart _ (Open [0-9]+ _ Close)?

Case
  = at:Here CASE subject:Expression? branches:(WHEN @Expression THEN @Expression)+ otherwise:(ELSE @Expression)? END {
      const test = (when) => (subject ? call(when.at, '=', subject, when) : when);
      return { kind: 'case', at, branches: branches.map(([when, result]) => ({ when: test(when), result })), otherwise };
    }

SpecialCall
  = at:Here quiet:CastWord value:Expression AS type:Type Close { return { kind: 'cast', at, value, type, quiet }; }
  / at:Here ExtractWord unit:AnyName FROM value:Expression Close { return call(at, 'extract', textLiteral(unit.at, unit.text), value); }
  / at:Here PositionWord needle:Sum (IN / Comma) value:Sum from:((FROM / Comma) @Sum)? Close {
      return call(at, 'position', needle, value, ...(from ? [from] : []));
    }
  / at:Here TrimWord side:(@$('both'i / 'leading'i / 'trailing'i) !NamePart _)? first:Expression?
    second:(@(FROM { return 'from'; } / Comma) @Expression)? Close {
      const name = { leading: 'ltrim', trailing: 'rtrim' }[side?.toLowerCase()] ?? 'trim';
      const args = second?.[0] === 'from' ? [second[1], first] : [first, second?.[1]];
      return call(at, name, ...args.filter(Boolean));
    }

CastWord "a value" = quiet:'try_'i? 'cast'i _ Open { return !!quiet; }
ExtractWord "a value" = 'extract'i _ Open
PositionWord "a value" = 'position'i _ Open
TrimWord "a value" = 'trim'i _ Open

Call
  = at:Here name:FunctionName distinct:DISTINCT? star:('*' _)? args:Expression|.., (Comma / FROM / FOR)|
    unit:('to'i !NamePart _ @AnyName)? Close filter:('filter'i _ Open WHERE @Expression Close)? over:Over? {
      if (star && args.length > 0) refuse(args[0].at, 'a call takes * or arguments, not both.');
      if (unit && !/^(floor|ceil|ceiling)$/.test(name)) {
        refuse(at, `${name.toUpperCase()} takes no TO. To round a time, write FLOOR(time TO unit) or CEIL(time TO unit).`);
      }
      const plain = unit
        ? call(at, name === 'floor' ? 'date_trunc' : 'date_ceil', textLiteral(unit.at, unit.text), ...args)
        : call(at, name, ...args);
      if (!over) return { ...plain, distinct: !!distinct, star: !!star, filter: filter ?? undefined };
      if (name !== 'row_number') {
        refuse(at, `${name.toUpperCase()} with OVER is not supported; only ROW_NUMBER() is, to deduplicate.\nGroup by a window, or join the source to itself with a time bound.`);
      }
      if (filter) refuse(filter.at, 'ROW_NUMBER() takes no FILTER. Put the condition in WHERE.');
      return { kind: 'rowNumber', at, ...over };
    }

FunctionName "a value"
  = word:Word _ &{ return !RESERVED.has(word.toLowerCase()) || /^(left|right)$/i.test(word); } Open { return word.toLowerCase(); }

Over
  = 'over'i _ Open partitionBy:(PARTITION BY @Expression|1.., Comma|)? orderBy:(ORDER BY @Ordering|1.., Comma|)? Frame? Close {
      return { partitionBy: partitionBy ?? [], orderBy: orderBy ?? [] };
    }

Frame = ('rows'i / 'range'i) [^)]*

Ordering
  = value:Expression direction:(@$('asc'i / 'desc'i) !NamePart _)? { return { value, descending: direction?.toLowerCase() === 'desc' }; }

Type "a type"
  = at:Here text:$(Word (_ ('precision'i / 'varying'i))? (_ '(' [0-9, ]* ')')? (_ 'with'i 'out'i? _ ('local'i _)? 'time'i _ 'zone'i)?) _ {
      return { at, text, quoted: false };
    }

// Words

Name "a name" = @name:AnyName &{ return name.quoted || !RESERVED.has(name.text.toLowerCase()); }

AnyName "a name"
  = at:Here text:Word _ { return { at, text, quoted: false }; }
  / at:Here '`' text:$('``' / [^`])+ '`' _ { return { at, text: text.replaceAll('``', '`'), quoted: true }; }
  / at:Here '"' text:$('""' / [^"])+ '"' _ { return { at, text: text.replaceAll('""', '"'), quoted: true }; }

Word = $([a-zA-Z_$\u00c0-\u1fff\u3040-\ud7ff] NamePart*)
NamePart = [a-zA-Z0-9_$\u00c0-\u1fff\u3040-\ud7ff]
Number = ([0-9]+ ('.' [0-9]*)? / '.' [0-9]+) ([eE] [+-]? [0-9]+)?

String
  = "'" text:$("''" / [^'])* "'" _ { return text.replaceAll("''", "'"); }
  / "'" { refuse(offset(), "this text has no closing quote. Inside text, write a quote twice: 'it''s'."); }

Here = '' { return offset(); }
Open = '(' _
Close = ')' _
Comma = ',' _
Dot = '.' _
_ "space" = ([ \t\r\n\u00a0] / '--' [^\n]* / '/*' (!'*/' .)* '*/')*

ALL "ALL" = 'all'i !NamePart _
AND "AND" = 'and'i !NamePart _
ANTI "ANTI" = 'anti'i !NamePart _
AS "AS" = 'as'i !NamePart _
ASOF "ASOF" = 'asof'i !NamePart _
BETWEEN "BETWEEN" = 'between'i !NamePart _
BY "BY" = 'by'i !NamePart _
CASE "CASE" = 'case'i !NamePart _
CROSS "CROSS" = 'cross'i !NamePart _
DISTINCT "DISTINCT" = 'distinct'i !NamePart _
ELSE "ELSE" = 'else'i !NamePart _
EMIT "EMIT" = 'emit'i !NamePart _
END "END" = 'end'i !NamePart _
EXISTS "EXISTS" = 'exists'i !NamePart _
FALSE "FALSE" = 'false'i !NamePart _
FOR "FOR" = 'for'i !NamePart _
FROM "FROM" = 'from'i !NamePart _
FULL "FULL" = 'full'i !NamePart _
GROUP "GROUP" = 'group'i !NamePart _
HAVING "HAVING" = 'having'i !NamePart _
IN "IN" = 'in'i !NamePart _
INNER "INNER" = 'inner'i !NamePart _
IS "IS" = 'is'i !NamePart _
JOIN "JOIN" = 'join'i !NamePart _
LATERAL "LATERAL" = 'lateral'i !NamePart _
LEFT "LEFT" = 'left'i !NamePart _
NATURAL "NATURAL" = 'natural'i !NamePart _
NOT "NOT" = 'not'i !NamePart _
NULL "NULL" = 'null'i !NamePart _
ON "ON" = 'on'i !NamePart _
OR "OR" = 'or'i !NamePart _
ORDER "ORDER" = 'order'i !NamePart _
OUTER "OUTER" = 'outer'i !NamePart _
PARTITION "PARTITION" = 'partition'i !NamePart _
QUALIFY "QUALIFY" = 'qualify'i !NamePart _
RIGHT "RIGHT" = 'right'i !NamePart _
SELECT "SELECT" = 'select'i !NamePart _
SEMI "SEMI" = 'semi'i !NamePart _
TABLE "TABLE" = 'table'i !NamePart _
THEN "THEN" = 'then'i !NamePart _
TRUE "TRUE" = 'true'i !NamePart _
USING "USING" = 'using'i !NamePart _
WHEN "WHEN" = 'when'i !NamePart _
WHERE "WHERE" = 'where'i !NamePart _
WITH "WITH" = 'with'i !NamePart _
WITHIN "WITHIN" = 'within'i !NamePart _
