import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { DEFAULT_FAMILY, Disk, DiskError } from '../../src/state/disk.ts';
import { stateFilesIn } from '../kit/faults.ts';
import { folderWith } from '../kit/folder.ts';
import { forSeeds } from '../kit/random.ts';

const NAMED = ['left', 'right'];
const FAMILIES = [DEFAULT_FAMILY, ...NAMED];
const CUTS = 12;

/** Writes the numbers from 0 in order, over the families. Opening again moves the write-ahead log into table files. */
async function fill(directory, random) {
  let count = 0;
  for (let opening = 0; opening < 3; opening++) {
    const disk = new Disk(directory, NAMED);
    for (const end = count + random.integer(10, 30); count < end; count++) {
      const key = Buffer.from(String(count));
      await disk.write(random.pick(FAMILIES), (batch) => batch.tryPut(key, key));
    }
    await disk.close();
  }
  return count;
}

async function numbersIn(directory) {
  const disk = new Disk(directory, NAMED);
  try {
    const entries = [];
    for (const family of FAMILIES) entries.push(...(await disk.scan(family, {}, 1000)));
    return entries.map(({ value }) => Number(value)).sort((a, b) => a - b);
  } catch (error) {
    if (error instanceof DiskError && error.kind === 'damaged') return 'damaged';
    throw error;
  } finally {
    await disk.close();
  }
}

function* harmsTo(bytes, random) {
  yield ['deleted', null];
  for (let cut = 0; cut < CUTS && bytes.length > 0; cut++) {
    const at = random.integer(0, bytes.length - 1);
    yield [`cut at ${at}`, bytes.subarray(0, at)];
    if (cut % 3 === 0) yield [`changed at ${at}`, bytes.map((byte, i) => (i === at ? byte ^ 0x55 : byte))];
  }
}

// A restore replays the changelog from what the disk last said, so losing the latest writes is safe and a gap is not.
test('a harmed file is reported, or loses only the latest writes', () =>
  forSeeds('disk files', 2, async (random) => {
    const [whole, copy] = ['whole', 'copy'].map((name) => join(folderWith().path, name));
    const count = await fill(whole, random);
    const upTo = (length) => Array.from({ length }, (_, i) => i);
    const gaps = [];
    for (const file of stateFilesIn(whole)) {
      for (const [harm, bytes] of harmsTo(readFileSync(file), random)) {
        rmSync(copy, { recursive: true, force: true });
        cpSync(whole, copy, { recursive: true });
        if (bytes) writeFileSync(join(copy, basename(file)), bytes);
        else rmSync(join(copy, basename(file)));
        const numbers = await numbersIn(copy);
        if (numbers !== 'damaged' && numbers.join() !== upTo(numbers.length).join())
          gaps.push(`${basename(file)} ${harm}`);
      }
    }
    expect(gaps).toEqual([]);
    expect(await numbersIn(whole)).toEqual(upTo(count));
  }));
