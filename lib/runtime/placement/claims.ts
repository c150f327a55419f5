import { existsSync } from 'node:fs';
import * as v from 'valibot';
import type { RunDirectory } from '../../host/runs/run-directory';
import { isWithin } from '../../model/spec-tree';

// What this machine may run, and until when. It is kept in the run folder, for the guard and for the next daemon.

const leaseSchema = v.object({
  /** etcd's id for it. */
  id: v.string(),
  /** The term of the leader that granted it, and the length that we asked for. */
  election: v.optional(v.string()),
  lengthMs: v.optional(v.number()),
  /** By `Clock.now`: when our entries are asked to stop unless it has been renewed, and when they are killed. */
  stopAt: v.number(),
  killAt: v.number(),
});

const claimSchema = v.object({
  path: v.string(),
  /** The revision at which etcd gave it to us, which grows with every move. */
  fence: v.number(),
  /** The path of each service and hook that may have a process under this claim. */
  runs: v.array(v.string()),
});

export type LeaseTerm = v.InferOutput<typeof leaseSchema>;
export type Claim = v.InferOutput<typeof claimSchema>;

/** The two are apart, because the lease is written every few seconds and the claims may be long. */
export function readClaims(directory: RunDirectory): { lease?: LeaseTerm; claims?: readonly Claim[] } {
  const [lease, claims] = [directory.read('lease').lease, directory.read('claims').claims];
  return {
    lease: v.is(leaseSchema, lease) ? lease : undefined,
    claims: v.is(v.array(claimSchema), claims) ? claims : undefined,
  };
}

/** A change that would let something run takes effect only if it could be written, since the guard goes by the files. */
export class Claims {
  private term: LeaseTerm | undefined;
  private claims: readonly Claim[];

  constructor(private readonly directory: RunDirectory) {
    const { lease, claims = [] } = readClaims(directory);
    this.term = lease;
    this.claims = claims;
  }

  get lease(): LeaseTerm | undefined {
    return this.term;
  }

  get all(): readonly Claim[] {
    return this.claims;
  }

  /** The claim on the entry that a path lies within. */
  over(path: string): Claim | undefined {
    return this.claims.find((claim) => isWithin(path, claim.path));
  }

  /** An earlier end counts even if it could not be written. Claims whose file has been deleted are written again. */
  setLease(lease: LeaseTerm): boolean {
    const { claims } = this;
    if (claims.length > 0 && !existsSync(this.directory.file('claims'))) this.directory.write('claims', { claims });
    const isWritten = this.directory.write('lease', { lease });
    if (isWritten || lease.killAt < (this.term?.killAt ?? -Infinity)) this.term = lease;
    return isWritten;
  }

  set(claim: Claim): boolean {
    const claims = [...this.claims.filter(({ path }) => path !== claim.path), claim];
    const isWritten = this.directory.write('claims', { claims });
    if (isWritten) this.claims = claims;
    return isWritten;
  }

  /** Our successor would run the entry under a claim that is still in the file. */
  drop(path: string): boolean {
    const claims = this.claims.filter((claim) => claim.path !== path);
    const isWritten = this.directory.write('claims', { claims });
    if (isWritten) this.claims = claims;
    return isWritten;
  }
}
