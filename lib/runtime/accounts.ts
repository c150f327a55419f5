import { accountOf } from '../host/birth/account';
import { attempt } from '../host/failure';

/** Nothing when there is no such user, or we cannot become it. */
export function uidOf(user: string): number | undefined {
  return attempt(() => accountOf(user).uid);
}
