// The entry of the workflow bundle. A workflow that a command runs is listed in dags.ts too.
export { backfillWorkflow } from './backfill.js';
export { dailyWorkflow } from './daily.js';
export * from './facilities/index.js';
export { importWorkflow, inboxWorkflow } from './import.js';
export { loadLiveWorkflow } from './live.js';
export { maintainWorkflow } from './maintain.js';
export { modelsWorkflow } from './models.js';
export { pollWorkflow } from './poll.js';
export { rawWorkflow } from './raw.js';
export { streamWorkflow } from './stream.js';
export { warehouseWorkflow } from './warehouse.js';
