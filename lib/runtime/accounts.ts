import { accountOf } from '../host/birth/account';
import { attempt } from '../host/failure';

export { changeOwner } from '../host/owner';

/** Nothing when there is no such user, or we cannot become it. */
export function uidOf(user: string): number | undefined {
  return attempt(() => accountOf(user).uid);
}
