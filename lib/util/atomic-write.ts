import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { attempt } from './attempt';

// Both write a draft and rename it over the file, which rename(2) does in one step.

interface DraftOptions {
  readonly draft: string;
  readonly mode: number;
  /** Refuse a draft that is there already, for a folder in which others could plant a link. */
  readonly exclusive?: boolean;
}

/** Our own crash leaves the old text or the new. Nothing is synced, so a power cut may lose both. */
export function replaceAtomically(file: string, text: string | Buffer, { draft, mode, exclusive }: DraftOptions): void {
  try {
    writeFileSync(draft, text, { encoding: 'utf8', mode, flag: exclusive ? 'wx' : 'w' });
    renameSync(draft, file);
  } catch (error) {
    attempt(() => rmSync(draft));
    throw error;
  }
}

/** After a crash or a power cut the file holds the old text or the new, never a mixture. */
export async function replaceDurably(file: string, text: string): Promise<void> {
  const draft = `${file}.new`;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  await rm(draft, { force: true });
  const handle = await open(draft, 'wx', 0o600);
  try {
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await rename(draft, file);
  const folder = await open(dirname(file), 'r');
  // Some file systems cannot sync a folder, and the file itself is safe by now.
  await folder.sync().catch(() => undefined);
  await folder.close();
}
