/** Faults that the short round and the long tests share. Each expects a trial under load, and ends when the job goes on. */
import { existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';

const INVALID_PRODUCER_EPOCH = 47;
const PRODUCER_FENCED = 90;
const HOLDS_STATE = /\.(sst|log)$|MANIFEST|CURRENT/;

export function stateFilesIn(directory) {
  const names = existsSync(directory) ? readdirSync(directory, { recursive: true }) : [];
  return names.filter((name) => HOLDS_STATE.test(name)).map((name) => join(directory, name));
}

function corrupt(directory, random) {
  const files = stateFilesIn(directory).sort();
  const certain = random.pick(files);
  for (const file of files.filter((each) => each === certain || random.chance(0.25))) {
    const bytes = readFileSync(file);
    const harm = bytes.length === 0 ? 'delete' : random.pick(['flip', 'flip', 'truncate', 'delete']);
    if (harm === 'delete') rmSync(file);
    else if (harm === 'truncate') truncateSync(file, random.integer(0, bytes.length - 1));
    else {
      bytes[random.integer(0, bytes.length - 1)] ^= random.integer(1, 255);
      writeFileSync(file, bytes);
    }
  }
}

export const DISK_FATES = {
  kept() {},
  wiped: (directory) => rmSync(directory, { recursive: true, force: true }),
  corrupted: corrupt,
};

/** Kills an instance that has rows on disk. Some of its successors are killed too, while they start or restore. */
export async function killAndRestart(trial, fate) {
  const { random } = trial;
  const spilled = () =>
    [...trial.instances.keys()].filter((slot) => stateFilesIn(trial.stateDirectory(slot)).length > 0);
  await trial.until('rows were on disk', () => spilled().length > 0);
  const slot = random.pick(spilled());
  await sleep(random.integer(0, 300));
  await trial.kill(slot);
  DISK_FATES[fate](trial.stateDirectory(slot), random);
  trial.start(slot);
  if (random.chance(0.3)) {
    await sleep(random.integer(300, 4000));
    await trial.kill(slot);
    trial.start(slot);
  }
  await trial.goesOn();
}

/** The broker carries a request out, and the connection is cut in place of its reply. */
export async function loseReply(trial, proxy, api) {
  // A request that the broker refuses for now changes nothing, so it does not count.
  for (let errorCode = -1; errorCode !== 0; ) {
    const request = await trial.when(`a ${api} was sent`, proxy.hold(api));
    errorCode = await request.deliverAndCut();
  }
  await trial.goesOn();
}

/** The connection is cut, and the request reaches the broker only when the job has moved on to later transactions. */
export async function deliverLate(trial, proxy, api) {
  const request = await trial.when(`a ${api} was sent`, proxy.hold(api));
  request.cutClient();
  await trial.goesOn();
  const errorCode = await request.deliver();
  // A repeated Produce may be acknowledged without being written. An EndTxn would end another transaction.
  if (api === 'EndTxn') expect([INVALID_PRODUCER_EPOCH, PRODUCER_FENCED]).toContain(errorCode);
  await trial.goesOn();
}

/** Freezes the only instance, in slot 0, with a request on its way, and resumes it when another has taken over. */
export async function freezeDuring(trial, proxy, api) {
  const { child } = trial.instances.get(0);
  const request = await trial.when(`a ${api} was sent`, proxy.hold(api));
  child.kill('SIGSTOP');
  trial.start(1);
  await trial.goesOn();
  child.kill('SIGCONT');
  expect([INVALID_PRODUCER_EPOCH, PRODUCER_FENCED]).toContain(await request.deliver());
  await trial.goesOn();
  // The one that was frozen must be able to carry on alone.
  await trial.stop(1);
  await trial.goesOn();
}
