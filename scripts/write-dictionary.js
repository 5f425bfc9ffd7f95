import { writeFileSync } from 'node:fs';
import { dataDictionary } from '../dist/schemas/dictionary.js';
import { ALL_TABLES } from '../dist/schemas/tables/index.js';

writeFileSync(new URL('../docs/data-dictionary.md', import.meta.url), dataDictionary(ALL_TABLES));
