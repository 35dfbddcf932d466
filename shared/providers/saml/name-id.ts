import type { Element } from '@xmldom/xmldom';
import type { SamlProviderSettings } from '../../config/saml-settings.ts';
import { attributeOf, select } from '../../config/saml-xml.ts';
import { decrypt } from './encryption.ts';
import { lastPart, textOf, Unacceptable } from './message.ts';

export interface NameId {
  value?: string;
  /** The last part of the format's URN, such as `transient`. */
  format?: string;
}

/** The NameID in a signed Subject or LogoutRequest, decrypted if need be. */
export async function nameIdIn(provider: SamlProviderSettings, parent: Element | undefined): Promise<NameId> {
  const [plain] = select(parent, 'saml:NameID');
  const [encrypted] = select(parent, 'saml:EncryptedID');
  const element =
    plain ??
    (encrypted &&
      (await decrypt(provider, encrypted, 'saml:NameID').catch((error: unknown) => {
        // The ciphertext is signed, so nobody learns anything by altering it, and the true cause can be told.
        if (!(error instanceof Unacceptable) || !error.isConcealed) throw error;
        throw new Unacceptable("has a NameID that Selfsame's key for this provider does not decrypt");
      })));
  return { value: textOf(element), format: lastPart(attributeOf(element, 'Format')) };
}
