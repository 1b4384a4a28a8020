import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { stringify } from 'yaml';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const parent = mkdtempSync(join(tmpdir(), 'dovetail-test-'));
afterAll(() => rmSync(parent, { recursive: true, force: true }));

export function jsonLines(rows) {
  return rows.map((row) => `${typeof row === 'string' ? row : JSON.stringify(row)}\n`).join('');
}

export function parseLines(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** A new folder with these files. A list is written as JSON Lines, and an object as YAML. */
export function folderWith(files = {}) {
  const path = mkdtempSync(join(parent, 'case-'));
  const folder = {
    path,
    write(name, content) {
      const isText = typeof content === 'string' || Buffer.isBuffer(content);
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(
        join(path, name),
        isText ? content : Array.isArray(content) ? jsonLines(content) : stringify(content),
      );
    },
    read: (name) => readFileSync(join(path, name), 'utf8'),
  };
  for (const [name, content] of Object.entries(files)) folder.write(name, content);
  return folder;
}
