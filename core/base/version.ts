/** The release, as files record it. */
export const VERSION = "0.2.0";
