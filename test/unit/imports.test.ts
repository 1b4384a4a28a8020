import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../kit/folder.ts';

const ALL = ['values', 'sql', 'config', 'plan', 'formats', 'state', 'engine', 'kafka'];
/** What each folder may import. `types` may be imported only with `import type`. */
const RULES = {
  values: {},
  sql: {},
  config: { code: ['values'] },
  plan: { code: ['values', 'sql', 'config'] },
  formats: { code: ['values'] },
  state: { code: ['values'] },
  engine: { code: ['values'], types: ['plan', 'state'] },
  kafka: {},
  wasm: {},
  runtime: { code: ALL },
  observe: { types: ['runtime/status.js'] },
  why: { code: [...ALL, 'runtime'] },
  init: { code: [...ALL, 'runtime'] },
  api: { code: [...ALL, 'runtime', 'observe'] },
  cli: { code: [...ALL, 'runtime', 'observe', 'why', 'init', 'api'] },
};

const FILES = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => ({ name, folder: name.split('/')[0], text: readFileSync(join(ROOT, 'src', name), 'utf8') }));

test('each folder imports only what it may', () => {
  expect([...new Set(FILES.map(({ folder }) => folder))].sort()).toEqual(Object.keys(RULES).sort());
  const broken = FILES.flatMap(({ name, folder, text }) =>
    [...text.matchAll(/(?:(?:import|export)( type)?[^;'(]*?from |import\(?)\s*'(\.[^']*)'/g)].flatMap(
      ([, onlyTypes, path]) => {
        const target = join(name, '..', path);
        const { code = [], types = [] } = RULES[folder];
        return [folder, ...code, ...(onlyTypes ? types : [])].some((allowed) => target.startsWith(allowed))
          ? []
          : `${name} imports ${target}`;
      },
    ),
  );
  expect(broken).toEqual([]);
});

test.each([
  [/['`]kafkajs/, 'kafka/library-requests.ts'],
  [/'rocksdb-native'/, 'state/disk.ts'],
])('only one file knows %s', (pattern, file) => {
  expect(FILES.filter(({ text }) => pattern.test(text)).map(({ name }) => name)).toEqual([file]);
});

test('the engine has no I/O, timers or clock, and nothing builds code from text', () => {
  const impure = FILES.filter(
    ({ folder, text }) => folder === 'engine' && /'node:|\bawait\b|Date\.now|setTimeout|performance\./.test(text),
  );
  expect(impure.map(({ name }) => name)).toEqual([]);
  expect(FILES.filter(({ text }) => /new Function|\beval\(|'node:vm'/.test(text))).toEqual([]);
});
