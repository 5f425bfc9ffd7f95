import { FINDING_KINDS } from '../health.js';
import { column, identity, type TableDeclaration } from '../table.js';
import { homeIdColumn, STATE_NAMESPACE } from './columns.js';

export const healthFindings: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'health_findings',
  description:
    "What the latest check of each home's health found. Leave out the rows with `is_withdrawn` before you add any up.",
  columns: [
    homeIdColumn,
    column('finding_id', 'string', 'Such as `1-k3f9`. It stays the same while the dates and figures are refined'),
    column('device', 'string', 'The inverter or panel; NULL for the whole system'),
    column('kind', 'string', `One of ${FINDING_KINDS.map((kind) => `\`${kind}\``).join(', ')}`),
    column('first_date', 'date', 'Its first day'),
    column('last_date', 'date', 'Its last day, or the last on which it was seen'),
    column('value', 'double', 'Its size, in `unit`'),
    column('low', 'double', 'The lower end of the 95% interval of `value`'),
    column('high', 'double', 'The upper end'),
    column('unit', 'string', 'Of `value`, `low` and `high`'),
    column('lost_kwh', 'double', 'The energy that was not made; NULL if unknown, or if the kind loses none', 'kWh'),
    column('message', 'string', 'What happened, and what to check'),
    column('is_fault', 'boolean', 'Something is or was wrong. False for clipping, and for normal ageing'),
    column('is_withdrawn', 'boolean', 'It is no longer found, and is kept only because it was posted or dismissed'),
    column('found_at', 'timestamptz', 'When it was first found'),
    column('dismissed_at', 'timestamptz', 'When it was dismissed'),
    column('claimed_at', 'timestamptz', 'When a worker began to post it, while that is under way'),
    column('posted_at', 'timestamptz', 'When the webhook accepted it'),
  ],
  grain: ['home_id', 'finding_id'],
  partitionBy: [identity('home_id')],
};

export const healthChecks: TableDeclaration = {
  namespace: STATE_NAMESPACE,
  name: 'health_checks',
  description: "The latest check of each home's health, which tells a home with no findings from one never checked.",
  columns: [
    homeIdColumn,
    column('as_of', 'date', "The day before the check, on the home's clock"),
    column('revision', 'string', "A hash of the home's rows in `warehouse_days` up to that day"),
    column('last_solar_date', 'date', 'The last day with measured solar output'),
    column('obstacle', 'string', 'Why the solar output could not be judged at all'),
    column('unjudged', 'string', 'What else could not be judged, such as `clipping,clock_shift`'),
  ],
  grain: ['home_id'],
  partitionBy: [identity('home_id')],
};
