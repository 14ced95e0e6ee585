/** Libraries are named in full, since a script outside the checkout does not have our import map. */
export * from "npm:rxjs@7.8.2";
