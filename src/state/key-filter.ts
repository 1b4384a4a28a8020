import { scramble } from '../values/keys.js';

const FIRST_WORDS = 32;
/** Two keys to a 32-bit word, five bits each, pass about one absent key in a hundred. */
const KEYS_PER_WORD = 2;

function bitsOf(hash: number): number {
  const bits = scramble(hash + 1);
  return (1 << bits) | (1 << (bits >>> 5)) | (1 << (bits >>> 10)) | (1 << (bits >>> 15)) | (1 << (bits >>> 20));
}

/** Says which keys are surely not on disk. A Bloom filter that adds a layer as each fills, since no count is known. */
export class KeyFilter {
  private readonly layers: Int32Array[] = [];
  private room = 0;
  bytes = 0;

  add(hash: number): void {
    if (this.mayHave(hash)) return;
    if (this.room === 0) {
      const words = FIRST_WORDS * 4 ** this.layers.length;
      this.layers.push(new Int32Array(words));
      this.room = words * KEYS_PER_WORD;
      this.bytes += words * 4;
    }
    this.room--;
    const layer = this.layers[this.layers.length - 1];
    layer[hash & (layer.length - 1)] |= bitsOf(hash);
  }

  mayHave(hash: number): boolean {
    const bits = bitsOf(hash);
    for (const layer of this.layers) if ((layer[hash & (layer.length - 1)] & bits) === bits) return true;
    return false;
  }
}
