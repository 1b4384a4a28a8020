// Writes config/job.schema.json from the schema that checks job files. A test fails if the two differ.
import { writeFileSync } from 'node:fs';
import { jobJsonSchema } from '../dist/config/job-schema.js';

writeFileSync(new URL('../config/job.schema.json', import.meta.url), `${JSON.stringify(jobJsonSchema(), null, 2)}\n`);
