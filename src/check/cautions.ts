// Reasons why the peak that was seen is not a size to give a pool.

export interface Caution {
  pool: string;
  text: string;
}

export const SUSPICIONS = {
  rising: "Its live sets are still rising at the end, so it may leak. A longer history would tell.",
  stuck: "Once full it was never reset, and refused the program to the end. " +
    "If a reset or a free was forgotten, no size cures that.",
};
