import type { RowBlock } from './row-block.js';

/** Blocks in the order that they fall due: a binary heap. A block's `dueMs` must not change while it is in here. */
export class BlockQueue {
  private readonly heap: RowBlock[] = [];

  get first(): RowBlock | undefined {
    return this.heap[0];
  }

  add(block: RowBlock): void {
    const { heap } = this;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1].dueMs > block.dueMs; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = block;
  }

  takeDueBefore(timeMs: number): RowBlock[] {
    const due: RowBlock[] = [];
    while (this.heap.length > 0 && this.heap[0].dueMs < timeMs) due.push(this.takeFirst());
    return due;
  }

  private takeFirst(): RowBlock {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as RowBlock;
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].dueMs < heap[child].dueMs) child++;
      if (heap[child].dueMs >= last.dueMs) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
  }
}
