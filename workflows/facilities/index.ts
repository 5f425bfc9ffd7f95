export { rateLimitWorkflow } from './rate-limit.js';
export { facilitiesBuildWorkflow, facilitiesImportWorkflow, facilitiesWorkflow } from './workflows.js';
