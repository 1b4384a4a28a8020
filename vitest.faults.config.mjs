import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/faults/**/*.test.ts'],
    testTimeout: 900_000,
    hookTimeout: 400_000,
    // Each file starts brokers of its own.
    fileParallelism: false,
    reporters: ['verbose'],
  },
});
