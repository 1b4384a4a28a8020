import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { DEFAULT_FAMILY, Disk, DiskError } from '../../src/state/disk.ts';
import { eventually } from '../kit/cli.ts';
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

test('damage that a compaction finds is reported as damage, though it is a write that fails', async () => {
  const directory = join(folderWith().path, 'state');
  const writeOnce = async () => {
    const disk = new Disk(directory, []);
    const fillBlocks = (batch) => {
      for (let key = 0; key < 100; key++) batch.tryPut(Buffer.of(key), Buffer.alloc(1000, key));
    };
    // Each opening adds a table file, and a few of them start a compaction in the background.
    return disk
      .write(DEFAULT_FAMILY, fillBlocks)
      .then(() => sleep(100))
      .then(() => disk.write(DEFAULT_FAMILY, fillBlocks))
      .catch((error) => error)
      .finally(() => disk.close());
  };
  await writeOnce();
  await writeOnce();
  const table = stateFilesIn(directory).find((file) => file.endsWith('.sst'));
  writeFileSync(table, readFileSync(table).fill(0xaa, 20_000, 20_010));
  expect(await eventually(writeOnce)).toMatchObject({ kind: 'damaged', message: expect.stringContaining('checksum') });
});
