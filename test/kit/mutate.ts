/** A copy with one to three edits: a bit flipped, bytes replaced, put in, taken out or repeated, or the end cut off. */
export function mutate(random, original, likely = [0, 1, 0x7f, 0x80, 0xff]) {
  let bytes = Buffer.from(original);
  for (let edits = random.pick([1, 1, 2, 3]); edits > 0; edits--) {
    const at = random.integer(0, bytes.length);
    const fresh = () => (random.chance(0.7) ? random.pick(likely) : random.integer(0, 255));
    const from = random.integer(0, bytes.length);
    const [removed, added] = random.pick([
      () => [1, [bytes[at] ^ (1 << random.integer(0, 7))]],
      () => [1, [fresh()]],
      () => [4, Array(4).fill(fresh())],
      () => [0, [fresh()]],
      () => [random.integer(1, 3), []],
      () => [0, bytes.subarray(from, from + random.integer(1, 16))],
      () => [random.chance(0.3) ? bytes.length : 1, []],
    ])();
    bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
  }
  return bytes;
}
