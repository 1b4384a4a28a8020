// Joins the flights on files, and shows a few rows and the summary.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { showFlights } from './show.mjs';

const [main, job] = ['../../dist/cli/main.js', 'job.yaml'].map((path) => fileURLToPath(new URL(path, import.meta.url)));

console.log('Which flights did not leave within two hours of their slot?\n$ dovetail run examples/flights/job.yaml');
const { status, stdout, stderr } = spawnSync(process.execPath, [main, 'run', job], { encoding: 'utf8' });
if (status === 0) showFlights(JSON.parse(`[${stdout.trim().split('\n')}]`));
process.stderr.write(stderr);
process.exitCode = status ?? 1;
