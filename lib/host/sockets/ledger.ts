import { rmSync } from 'node:fs';
import { attempt } from '../failure';
import { bootId } from '../identity';
import type { RunDirectory } from '../run-directory';
import { LEDGER } from './ledger-name';
import type { SocketNote } from './shared-socket';

const VERSION = 1;

/** A socket that is open somewhere, and the services that were last launched with it. */
export interface Loan extends SocketNote {
  readonly users: readonly string[];
}

export function writeLedger(directory: RunDirectory, loans: readonly Loan[]): void {
  if (loans.length > 0) directory.write(LEDGER, { version: VERSION, boot: bootId(), loans });
  else attempt(() => rmSync(directory.file(LEDGER)));
}

/** Empty too when it is damaged, or of an earlier boot. */
export function readLedger(directory: RunDirectory): Loan[] {
  const { version, boot, loans } = Object(directory.read(LEDGER)) as Record<string, unknown>;
  return version === VERSION && boot === bootId() && Array.isArray(loans) ? loans.filter(isLoan) : [];
}

function isLoan(value: unknown): value is Loan {
  const { spec, inode, users } = Object(value) as Partial<Loan>;
  const place = spec?.listen?.kind === 'tcp' ? spec.listen.host : spec?.listen?.file;
  return typeof place === 'string' && typeof inode === 'string' && Array.isArray(users);
}
