// Released names that began in another product. Programs depend on them, so they stay, whatever the dialect.

export const ACCESS_COOKIE = 'tmi_access_token';
export const REFRESH_COOKIE = 'tmi_refresh_token';

/** How the client id of every credential starts. */
export const CREDENTIAL_PREFIX = 'tmi_cc_';

export const ADMINISTRATOR_CLAIM = 'tmi_is_administrator';
export const REVIEWER_CLAIM = 'tmi_is_security_reviewer';

export const WEBHOOK_USER_AGENT = 'TMI-Webhook/1.0';

/** The providers of `dev` mode, the domain of their e-mail addresses, and what follows their people's names. */
export const TEST_PROVIDERS = ['tmi', 'tmi-b'] as const;
export const TEST_DOMAIN = 'tmi.local';
export const TEST_NAME_SUFFIX = '(TMI User)';
