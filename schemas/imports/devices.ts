/** The device of a column that names none: all of the home's panels, batteries or meters together. */
export const WHOLE_HOME = '';

/** Imported panels take ids from here up, clear of the small ones that people write in a config. */
export const WHOLE_HOME_PANEL_ID = 1_000_000;
