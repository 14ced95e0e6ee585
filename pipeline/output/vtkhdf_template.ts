/**
 * ParaView 5.11 refuses a VTKHDF file whose `Type` attribute is not ASCII, and h5wasm writes only
 * UTF-8. So a file starts as one of these: an HDF5 file that holds just the group `VTKHDF` with that
 * attribute, deflated. To make one with h5py:
 *
 *     with h5py.File(path, "w", libver=("v108", "v108")) as file:
 *         file.create_group("VTKHDF").attrs["Type"] = numpy.bytes_(kind)
 */
import { inflateSync } from "node:zlib";

const TEMPLATES = {
  ImageData:
    "eNrr9HBx4+WS4mLi4GCAgf9QEMYI4RtAxSOm263w93AJYlJIOaKRjYwrmISQNcIAFxMD0Ag2QQYgxRYW4g206zDMEmcGaoBD16fXkeEkUSEGFkw5HmUGBmYGVgYOkGRIZUEqgzBQLSfQFCYg9sxNTE91SSxJZJDG6yTPd1PVAJpZWqc=",
  OverlappingAMR:
    "eNrr9HBx4+WS4mLi4GCAgf9QEMYI4RtAxSOm263w93AJYlJIOaKRjYwrmISQNcIAFxMD0Ag2QQYgxRYW4g206zDMEmcGaoBD16fXkeEkUSEGFkw5Hg0GBmYGVgYOkGRIZUEqgzBQLR/QFCYg9i9LLcpJLCjIzEt39A1iEMPlpHkbQwoA4f1c1w==",
};

/** The bytes of an empty VTKHDF file of a kind. */
export function vtkHdfTemplate(kind: keyof typeof TEMPLATES): Uint8Array {
  return inflateSync(Uint8Array.fromBase64(TEMPLATES[kind]));
}
