// Builds dist/. With --install it first installs the dependencies, if they are missing or older than the lock file.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, cpSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
// Progress goes to standard error, since a caller's standard output may be rows.
const run = (command, ...args) =>
  execFileSync(command, args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });

/** The last thing that a build makes stands for all of it. */
function isStale() {
  const sources = readdirSync('src', { recursive: true }).map((name) => `src/${name}`);
  return [...sources, 'tsconfig.json'].some((path) => changedAt(path) > changedAt('dist/cli/assets'));
}

try {
  if (process.argv.includes('--install')) {
    const installed = existsSync('node_modules/typescript') ? changedAt('node_modules/.package-lock.json') : 0;
    // Without a level, it would inherit its caller's silence and hide its errors.
    if (installed < changedAt('package-lock.json')) run('npm', 'ci', '--include=dev', '--loglevel=error');
  }
  if (isStale()) {
    rmSync('dist', { recursive: true, force: true });
    run('npx', 'peggy', '--format', 'es', '--dts', '--output', 'src/sql/grammar.js', 'src/sql/grammar.peggy');
    run('npx', 'tsc');
    run('npx', 'asc', '--config', 'src/wasm/asconfig.json');
    cpSync('src/observe/assets', 'dist/observe/assets', { recursive: true });
    copyFileSync('src/sql/grammar.js', 'dist/sql/grammar.js');
    run('node', 'scripts/bundle.mjs');
    chmodSync('dist/cli/main.js', 0o755);
  }
} catch (error) {
  if (typeof error.status !== 'number') throw error;
  process.exit(error.status);
}
