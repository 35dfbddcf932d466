// What operators save in place of metadata.
import { lineAt, Malformed } from './saml-xml-limits.ts';

const LOOKALIKES: [start: RegExp, what: string][] = [
  [
    /^(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)\b/i,
    "an HTML page, such as the provider's sign-in or error page",
  ],
  [/^(-----BEGIN CERTIFICATE|MII[A-Za-z0-9+/]{20})/, 'a certificate; the metadata is the XML file that holds it'],
  [/^-----BEGIN [A-Z ]*KEY/, 'a key'],
  [/^This XML file does not appear/, 'copied from a browser, with its banner; save the file itself'],
  [/^[{[]/, 'JSON'],
  [/^https?:\/\/\S+$/, 'a URL, which belongs in IDP_METADATA_URL'],
  [/^(77u\/)?(PD94b|PG1kO|PEVud)/, 'XML in base64, which belongs in IDP_METADATA_B64XML'],
  [/^$/, 'empty'],
];

/** Says what unusable metadata seems to be, where that tells more than `error`. The message completes "it …". */
export function explained(error: unknown, text: string): unknown {
  const start = text.trimStart();
  const [, what] = LOOKALIKES.find(([pattern]) => pattern.test(start.slice(0, 2048).trimEnd())) ?? [];
  const firstLine = lineAt(text, text.length - start.length);
  if (what)
    return new Error(
      `is not ${start.startsWith('<') ? 'metadata' : 'well-formed XML'} at line ${firstLine}: it seems to be ${what}`,
    );
  const bare = error instanceof Malformed ? text.search(/&(?!(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)\w/) : -1;
  if (bare < 0) return error;
  return new Error(
    `is not well-formed XML at line ${lineAt(text, bare)}: it has a bare &, which must be written &amp;`,
  );
}
