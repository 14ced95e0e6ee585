/** The release, as files record it. */
export const VERSION = "0.1.0";
