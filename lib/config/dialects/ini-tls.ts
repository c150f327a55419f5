import type { Fields, SectionView } from '../syntax/ini/section';

const KEYS = ['tls_cert', 'tls_key'];

/** Our `tls` in a server's section of another tool's file, which that tool ignores. */
export function readTls(section: SectionView): Fields | undefined {
  if (KEYS.every((key) => section.raw(key) === undefined)) return undefined;
  const [cert, key] = KEYS.map((name) => {
    section.require(name);
    // An empty name is passed on to be refused, since without it the address would be served in clear.
    return section.parse(name, (text) => text && section.absolute(text, section.placeOf(name).source.directory));
  });
  return { cert, key };
}
