/** Public-key algorithms only: never `none`, and never an HMAC, whose key we would share. */
export const ASSERTION_ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519'.split(' ');
