import { page, type Reply, redirect } from '../http/reply.ts';
import type { Outgoing } from '../providers/saml/connection.ts';
import { formPostPage } from '../views/form-post.ts';

/** Has the browser carry a message to the provider, by the binding that it takes. */
export function sendToProvider({ url, form }: Outgoing): Reply {
  return form ? page(formPostPage(url, Object.entries(form))) : redirect(url);
}
