// The entry of the workflow bundle.
export { rawWorkflow } from './raw.js';
export { warehouseWorkflow } from './warehouse.js';
