/** Whether XML forbids a character: a control character, half of a surrogate pair, or a noncharacter. */
function isForbidden(code: number): boolean {
  return code < 32 || (code >= 0xd800 && code < 0xe000) || code === 0xfffe || code === 0xffff;
}

/** Escapes any text so that XML can hold it between tags or quotes. Forbidden characters become spaces. */
export function escapeXml(text: string): string {
  return [...text].map((character) => {
    const code = character.codePointAt(0)!;
    if (isForbidden(code)) return " ";
    return /[<>&"]/.test(character) ? `&#${code};` : character;
  }).join("");
}
