/** The operations that C and WGSL both write as the same infix operator. */
export const INFIX: Readonly<Record<string, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  less: "<",
  indexAdd: "+",
  indexMul: "*",
  flip: "^",
};
