import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import type { Sheet } from '../layout/sheet.js';
import type { Table } from '../layout/table.js';
import type { Context, Draft } from '../mapping/drafts.js';

/** How much of a file is wanted: its `start` for a mere check, all its `rows`, or `either` those or a `plainLog`. */
export type Extent = 'start' | 'rows' | 'either';

/** What is known of a vendor's files, as a mapping. The user's flags go over it. */
export interface Preset {
  name: string;
  /** For a format whose rows the general rules cannot lay out. Undefined for a file of another format. */
  layOut?(sheet: Sheet, extent: Extent): Table | undefined;
  /** Undefined for a file of another format. */
  mappingFor(table: Table): ImportMapping | undefined;
  /** Fills in what the format implies and its headings do not say. Returns warnings. */
  complete?(drafts: Draft[], context: Context): string[];
  /** It logs a value only when that changes. */
  isOnChange?: boolean;
  /** The columns that hold `inverter_readings`, in that table's order. */
  telemetry?: readonly number[];
}
