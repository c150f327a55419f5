import { existsSync, readFileSync, renameSync, unlinkSync, writeFileSync } from 'node:fs';

/** For a file that is mostly absent: Node takes many times longer to throw ENOENT than the system takes to say it. */
export function readIfThere(file: string): Buffer | undefined {
  return existsSync(file) ? readFileSync(file) : undefined;
}

export function removeFile(file: string): void {
  if (existsSync(file)) unlinkSync(file);
}

export function writePrivately(file: string, data: object): void {
  writeFileSync(file, JSON.stringify(data), { encoding: 'utf8', mode: 0o600 });
}

/** A kill leaves the old content or the new, and perhaps a `.part` beside it. */
export function replacePrivately(file: string, data: object): void {
  writePrivately(`${file}.part`, data);
  renameSync(`${file}.part`, file);
}
