import { expect, test } from 'vitest';
import { dovetail } from '../kit/cli.ts';
import { folderWith } from '../kit/folder.ts';
import { forSeeds } from '../kit/random.ts';

const START_MS = Date.UTC(2025, 0, 1);
const JOB = {
  name: 'both-ways',
  sources: {
    a: { file: 'a.jsonl', time: 'at', watermark: '5s', onLate: 'deadLetter' },
    b: { file: 'b.jsonl', time: 'at', watermark: '5s', onLate: 'deadLetter' },
  },
  query: `SELECT a.id, a.n, b.n AS m, b.detail.note, a.rare, a.absent FROM a FULL JOIN b
    ON a.id = b.id AND b.at BETWEEN a.at AND a.at + INTERVAL '1' MINUTE`,
  sink: { file: 'out.jsonl' },
  deadLetter: { file: 'dead.jsonl' },
};

function drawLines(random) {
  const oddShare = random.pick([0.002, 0.05]);
  return Array.from({ length: 12_000 }, (_, n) => {
    const row = { id: random.integer(0, 3000), n, at: START_MS + 100 * n, detail: { note: `é "${n}"` } };
    if (n === 5000) row.rare = true;
    if (!random.chance(oddShare)) return row;
    return random.pick([
      { ...row, at: row.at - 60_000 },
      { ...row, at: 4e12 },
      { ...row, at: new Date(row.at).toISOString() },
      { ...row, at: null },
      JSON.stringify(row).slice(0, -1),
      JSON.stringify(row).replace('"id"', '"i\\u0064"'),
      JSON.stringify(row).replace('{', '{"id":-1,'),
    ]);
  });
}

test('a job gives the same rows, dead letters, counts and warnings where there is no WebAssembly', () =>
  forSeeds('without WebAssembly', 2, async (random) => {
    const files = { 'job.yaml': JOB, 'a.jsonl': drawLines(random), 'b.jsonl': drawLines(random) };
    const outcomeWith = async (env) => {
      const folder = folderWith(files);
      const { status, stderr } = await dovetail(['run', 'job.yaml'], { cwd: folder.path, env });
      const [rows, letters] = ['out.jsonl', 'dead.jsonl'].map((name) => folder.read(name).split('\n').sort());
      const missing = stderr.match(/has had a column \S+/g);
      return { status, rows, letters, missing, counts: /^.* rows? read.* invalid/m.exec(stderr)[0] };
    };
    const [bulk, plain] = await Promise.all([outcomeWith({}), outcomeWith({ NODE_OPTIONS: '--jitless' })]);
    expect(bulk).toEqual(plain);
    expect([bulk.status, bulk.missing.length]).toEqual([0, 1]);
    expect(bulk.letters.length).toBeGreaterThan(10);
  }));
