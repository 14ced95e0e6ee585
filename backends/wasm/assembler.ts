/** Turns WebAssembly text into binary modules, with the wabt library. */

/** Returns the binary module of a text. */
export type Assembler = (text: string) => Uint8Array;

const FEATURES = { simd: true, relaxed_simd: true, threads: true, memory64: true };

/** The library is loaded on first use, and then stays loaded for the whole process. */
let loaded: Promise<Assembler> | undefined;

async function load(): Promise<Assembler> {
  const { default: createWabt } = await import("npm:wabt@1.0.39");
  const wabt = await createWabt();
  return (text) => {
    const module = wabt.parseWat("kernel.wat", text, FEATURES);
    const { buffer } = module.toBinary({});
    module.destroy();
    return buffer;
  };
}

export function loadAssembler(): Promise<Assembler> {
  loaded ??= load();
  return loaded;
}
