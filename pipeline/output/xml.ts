/** Any text, as XML may hold it between tags or quotes. */
export function escapeXml(text: string): string {
  return [...text].map((character) => {
    const code = character.codePointAt(0)!;
    return code < 32 || (code >= 0xd800 && code < 0xe000) || code === 0xfffe || code === 0xffff
      ? " "
      : /[<>&"]/.test(character)
      ? `&#${code};`
      : character;
  }).join("");
}
