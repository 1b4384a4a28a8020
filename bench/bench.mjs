// Runs `compare`, and then prints each contender's medians and Dovetail's ratios to them. It takes compare's arguments.
// With no contender named, it runs Dovetail and Kafka Streams.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const MEASURES = ['records_per_s', 'first_row_s', 'p50_ms', 'p99_ms', 'cpu_s', 'peak_rss_mb'];

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summarise(runs) {
  const measures = MEASURES.filter((measure) => measure in runs[0]);
  const medians = {};
  for (const name of new Set(runs.map(({ contender }) => contender))) {
    const own = runs.filter(({ contender }) => contender === name);
    medians[name] = Object.fromEntries(measures.map((measure) => [measure, median(own.map((run) => run[measure]))]));
  }
  const { dovetail, ...peers } = medians;
  for (const [name, peer] of dovetail ? Object.entries(peers) : []) {
    const ratios = measures.map((measure) => [measure, Number((dovetail[measure] / peer[measure]).toPrecision(3))]);
    medians[`dovetail / ${name}`] = Object.fromEntries(ratios);
  }
  console.log('\nMedians:');
  console.table(medians);
}

const args = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'dovetail-results-'));
if (!args.some((arg) => /^(dovetail|dovetail-repartitioned|streams|flink|flink-heap|[\w.-]+=.*)$/s.test(arg)))
  args.push('dovetail', 'streams');
if (!args.includes('--json')) args.push('--json', join(scratch, 'results.json'));
const { status } = spawnSync('bash', [fileURLToPath(new URL('compare', import.meta.url)), ...args], {
  stdio: 'inherit',
});
const results = args[args.indexOf('--json') + 1];
if (status === 0 && existsSync(results)) summarise(JSON.parse(readFileSync(results, 'utf8')));
rmSync(scratch, { recursive: true });
process.exitCode = status ?? 1;
