import type { Session } from '../../lake/duck.js';
import type { RawSql } from '../../lake/sql.js';
import type { NumberField } from '../../schemas/messages.js';
import type { PlainLines } from '../scanner/rows.js';

/** How the lines of one file become cells, once its start has been seen. */
export interface Layout {
  /** The titles and the header, line end included. Rows start after it. */
  head: string;
  /** Absent for JSON, whose unquoted numbers always have a decimal point. */
  delimiter?: string;
  /** Set when the header names the clock that the stamps are on. */
  timezone?: string;
  numbers: readonly NumberField[];
  /** The chunk's columns after `timestamp`, from the numbers and whatever else `cells` has. */
  values: RawSql;
  /** Tells apart the readings of one instant. */
  device?: { id: RawSql; name: RawSql };
  /** Why a row whose numbers are each in range is still impossible, or NULL. */
  problem?: RawSql;
  /** The lines that the scanner can take. */
  plain: PlainLines | undefined;
  /** One row for each row of `lines`, whatever it holds. */
  split(lines: RawSql): RawSql;
  /** From the table of `split`: `line` (its rowid), `flaw` (text or NULL), and `stamp` and the numbers as text. */
  cells(split: RawSql): RawSql;
  /** Throws `InputError` for what makes the whole file unusable. */
  verifySplit?(session: Session, split: RawSql): Promise<void>;
  /** Whether a last line with no line end stops short. */
  isUnfinished(line: string): boolean;
}

/** `start` is the first lines of a file that is not blank. Throws `InputError` if it is not of this format. */
export type Format = (start: string, name: string) => Layout;
