// A supervisor that is killed in the middle of a spawn leaves no pid, only a marker, and a descendant that called setsid
// has that too. A shell could stamp the pid into the marker, at the price of two more execs at every start. But Linux
// keeps the size of a descriptor table across exec and trims it at a fork, so a table grown at birth tells the same.
import { descriptorLimit } from '../descriptors';

/** Opened and closed in the child. It lies above 255, which bash keeps open. */
export const BRAND = 256;

export function canBrand(): boolean {
  return (descriptorLimit() ?? 0) > BRAND;
}
