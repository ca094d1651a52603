/* Most names of parameters are from github.com/mpchadwick/tracking-query-params-registry (the
 * Unlicense, commit 7377d3c), and most names of cookies from the Open Cookie Database,
 * github.com/jkwakman/Open-Cookie-Database (Apache License 2.0, commit 0ee5a17).
 *
 * Stripping a name that an application reads gives wrong pages, so short and generic names are left
 * out: t/server/test_built_in_names.py lists them. */
#include "http/key/built_in.h"

#include <stddef.h>

/* clang-format off */

/* No wildcard for a start that an application may use too: `pk_id`, `trk_no`, `hsa_balance`. */
static const char *const tracking_params[] = {
    /* Google */
    "utm_.*", "gclid", "gclsrc", "gbraid", "wbraid", "gad_source", "gad_campaignid", "dclid",
    "srsltid", "gPromoCode", "gQT", "_ga", "_gl", "_gac",
    /* Matomo and Piwik */
    "mtm_.*", "pk_campaign", "pk_kwd", "pk_keyword", "pk_source", "pk_medium", "pk_content",
    "pk_cid", "piwik_campaign", "piwik_kwd", "piwik_keyword", "matomo_campaign", "matomo_keyword",
    "matomo_source", "matomo_medium", "matomo_content", "matomo_cid", "matomo_group",
    "matomo_placement",
    /* Clicks on adverts and shared links */
    "fbclid", "igshid", "igsh", "mibextid", "msclkid", "yclid", "ysclid", "twclid", "ttclid",
    "li_fat_id", "epik", "ndclid", "ScCid", "rdt_cid", "irclickid", "vmcid", "ef_id", "s_kwcid",
    "mkwid", "pcrid", "mkevt", "mkcid", "mkrid", "_branch_match_id", "_openstat",
    /* Mail and text messages */
    "mc_cid", "mc_eid", "mkt_tok", "_ke", "_kx", "_bta_tid", "_bta_c", "dm_i", "trk_contact",
    "trk_msg", "trk_module", "trk_sid", "redirect_log_mongo_id", "redirect_mongo_id",
    "sb_referer_host", "sms_source", "sms_click", "sms_uph",
    /* HubSpot */
    "_hsenc", "_hsmi", "__hstc", "__hssc", "__hsfp", "hsCtaTracking", "hsa_acc", "hsa_ad",
    "hsa_cam", "hsa_grp", "hsa_kw", "hsa_mt", "hsa_net", "hsa_src", "hsa_tgt", "hsa_ver",
    /* Product feeds and attribution */
    "gdfms", "gdftrk", "gdffi", "tw_source", "tw_campaign", "tw_term", "tw_content", "tw_adid",
    NULL};

/* Rails and Laravel name a session `_APP_session` and `APP_session`, so a start that is a likely
 * name for an application gets no wildcard: `_gat.*` would take `_gateway_session`. */
static const char *const tracking_cookies[] = {
    /* Google */
    "_ga", "_ga_.*", "_gid", "_gali", "_gat", "_gat_.*", "_gac_.*", "_gcl_.*", "_gaexp",
    "_gaexp_rc", "_dc_gtm_.*", "_dcid", "__utm.*", "__gads", "__gpi", "__gpi_optout", "__gsas",
    "__eoi", "_opt_aw.*", "_opt_expid", "_opt_utmc", "FPAU", "FPID", "FPLC", "FPGSID", "FPGCL.*",
    "GA_OPT_OUT", "GED_PLAYLIST_ACTIVITY", "ACLK_DATA", "pagead/conv/.*", "GoogleAdServingTest",
    "_gtmeec", "_wepublishGa.*",
    /* Adobe and Marketo */
    "s_cc", "s_sq", "s_fid", "s_ecid", "s_ppv", "s_ppvl", "s_tp", "s_nr", "s_vi", "s_vi_.*",
    "sat_track", "AMCV_.*", "AMCVS_.*", "aam_uuid", "demdex", "dextp", "everest_g_v2",
    "everest_session_v2", "ev_sync_.*", "mbox", "mboxEdgeCluster", "at_check", "kndctr_.*",
    "adcloud", "id_adcloud", "_mkto_trk", "_biz_uid", "_biz_sid", "_biz_nA", "_biz_flagsA",
    "_biz_pendingA", "_biz_ABTestA", "_biz_su", "_biz_EventA",
    /* Microsoft */
    "_uetsid", "_uetvid", "_uetmsclkid", "_clck", "_clsk", "MSFPC", "MUID", "MUIDB", "ai_user",
    "ai_session", "MicrosoftApplicationsTelemetryDeviceId", "X-FD-FEATURES.*", "X-FD-Time.*",
    /* Social networks */
    "_fbp", "_fbc", "fbm_[0-9]+", "_ttp", "_pangle", "_tt_enable_cookie", "ttcsid.*", "_pin_unauth",
    "_pinterest_ct.*", "_epik", "_derived_epik", "_scid", "_scid_r", "_schn", "_sctr", "_rdt_uuid",
    "_rdt_cid", "_rdt_em", "_twclid", "ln_or", "li_sugr", "li_fat_id", "li_giant",
    "oribi_user_guid", "oribi_cookie_test",
    /* Matomo and Piwik PRO */
    "_pk_.*", "matomo_ignore", "piwik_ignore", "stg_traffic_source_priority",
    "stg_last_interaction", "stg_returning_visitor", "stg_externalReferrer", "stg_fired__.*",
    "stg_utm_campaign", "stg_pk_campaign",
    /* HubSpot */
    "__hstc", "__hssc", "__hssrc", "hubspotutk", "messagesUtk", "hs_ab_test", "hs-messages-.*",
    /* WordPress, its plugins, and Shopify */
    "sbjs_.*", "tk_ai", "tk_qs", "tk_lr", "tk_or", "tk_r3d", "tk_tc", "camptix_client_stats",
    "pvc_visits.*", "mc_cid", "mc_eid", "mc_landing_site", "mailchimp_landing_site", "pys_.*",
    "last_pys.*", "pysTrafficSource", "_shopify_d", "_shopify_fs", "_shopify_ga", "_shopify_s",
    "_shopify_sa_p", "_shopify_sa_t", "_shopify_uniq", "_shopify_visit", "_shopify_y",
    "_landing_page", "_orig_referrer", "shop_analytics", "tracked_start_checkout",
    /* Audience figures */
    "_ym_.*", "_yasc", "yabs-.*", "yandexuid", "ymex", "yuidss", "Hm_lvt_.*", "Hm_lpvt_.*",
    "HMACCOUNT", "__qca", "nmstat", "atidvisitor", "atuserid", "pa_user", "pa_vid", "_pcid",
    "_pctx", "_pcus", "cX_P", "cX_G", "gckp", "__pvi", "__pat", "pnespsdk_visitor",
    "pnespsdk_pnespid", "pnespsdk_push_subscription_added", "_chartbeat.*", "_cb", "_cb_ls",
    "_cb_svref", "_SUPERFLY_.*", "_parsely_.*", "__gfp_.*", "DotMetrics\\..*", "_nrbi",
    "compass_sid", "compass_uid", "___m_rec", "_octo", "__auc", "__asc", "plausible_.*",
    "_fathom.*", "umami\\.disabled", "umami\\.cache", "dm_timezone_offset", "dm_last_visit",
    "dm_total_visits", "dm_last_page_view", "dm_this_page_view", "WMF-Last-Access.*",
    /* Product analytics */
    "ajs_anonymous_id", "ajs_user_id", "ajs_group_id", "AMP_.*", "amp_[0-9a-f]{6}.*",
    "amplitude_id.*", "amplitude_test.*", "amplitude_cookie_test", ".+_mixpanel", ".+_posthog",
    "_hp2_.*", "_hp5_.*", "_sp_id\\..*", "_sp_ses\\..*", "_sp_root_domain_test_.*",
    "rl_anonymous_id", "rl_user_id", "rl_trait", "rl_group_id", "rl_group_trait", "rl_page_init_.*",
    "rl_session", "rl_auth_token", "test_rudder_cookie", "ahoy_visit", "ahoy_visitor", "_ALGOLIA",
    "__exponea_.*", "ab\\.storage\\..*",
    /* Recordings of visits, and surveys */
    "_hj[A-Z].*", "_hjid", "_hjptid", "_hjasCachedUserAttributes", "hj_visitor", "hjViewportId",
    "__insp_.*", "_lo_uid", "_lo_rid", "_lo_v", "_lo_np_.*", "_lo_bn", "_lo_cid", "__lotl",
    "__lotr", "_ce\\..*", "_cer\\..*", "_ceir", "_CEFT", "cebs", "cebsp_", "ce_need_secure_cookie",
    "ce_successful_csp_check", "ceft_variant_override", "_crazyegg", "_cs_c", "_cs_cvars", "_cs_id",
    "_cs_s", "_cs_ex", "_cs_rl", "_cs_mk.*", "_cs_tld.*", "_cs_debug", "_cs_optout",
    "_cs_root-domain", "_cs_same_site", "__CT_Data", "_CT_RS_", "WRUID", "WRIgnore", "WRBlock",
    "fs_uid", "fs_lua", "QSI_.*", "ActionSetHistory", "FocusTime", "BlurTime", "SISessID",
    "CPSessID", "usbls", "Pastease\\..*", "ki_r", "ki_s", "ki_t", "ki_u",
    /* Monitoring in the browser */
    "dtCookie.*", "dtLatC.*", "dtPC.*", "dtSa", "dtValidationCookie", "dtDisabled", "rxVisitor.*",
    "rxvt", "_dd_s", "_splunk_rum_sid",
    /* Experiments and recommendations */
    "optimizely.*", "_vwo.*", "_vis_opt_.*", "ABTasty.*", "ablyft_exps", "ablyft_queue",
    "ablyft_uvs", "_conv_r", "_conv_s", "_conv_v", "kameleoonVisitorCode", "_dy_.*", "_dycmc",
    "_dycst", "_dyid", "_dyjsession", "BCSessionID", "BCRevision", "BCTracking", "BCTempID",
    "BCReferrerOverrule", "BCRefusedObjectives", "bc_tstgrp", "datatrics_optin",
    "datatrics_customData", "datatricsDebugger", "sqzl_abs", "sqzl_session_id", "sqzl_vw",
    "sqzllocal", "BVBRANDID", "BVBRANDSID", "BVID", "BVSID", "aws-target-visitor-id", "__trf\\.src",
    /* Mail, leads and pop-ups */
    "__kla_id", "ac_enable_tracking", "prism_[0-9]+", "visitor_id[0-9]+.*", "pi_opt_in.*",
    "igodigital.*", "ELOQUA", "ELQSTATUS", "koitk", "__ss", "__ss_tk", "__ss_referrer", "_cio",
    "_cioid", "_cioanonid", "cioFT", "cioLT", "sailthru_content", "sailthru_pageviews",
    "sailthru_visitor", "rdtrk", "_rdtrk", "_rdlps_pp", "_rd_experiment_version", "_rd_wa_.*",
    "_sp_wa_.*", "zc_show", "zc_loc", "_lfa", "_lfa_.*", "_li_id.*", "_li_ses.*", "_omappvp",
    "_omappvs", "_sn_a", "_sn_m", "_sn_n", "mailmunch_second_pageview", "_mailmunch_visitor_id",
    "picreel_.*", "bounceClientVisit.*", "acalltracker.*", "tv_spot_tracker", "attribution_user_id",
    "cognito\\.services\\.a",
    /* Chats and other widgets */
    "intercom-id-.*", "intercom-session-.*", "intercom-device-id-.*", "__zlcmid", "ZD-suid",
    "ZD-buid", "_zdshared_user_session_analytics", "TawkConnectionTime", "__tawkuuid", "tawkUUID",
    "twk_uuid_.*", "twk_idm_key", "crisp-client/.*", "drift_aid", "drift_campaign_refresh",
    "driftt_aid", "SnapABug.*", "_BEAMER_.*", "_vfa", "_vfb", "_vfz", "fpestid", "__stid",
    "__stidv", "_gig_.*", "_gigRefUid_.*", "gig_bootstrap_.*", "gig_hasGmid", "hasGmid",
    "apiDomain_.*",
    /* Advertising and affiliates */
    "cto_bundle", "cto_bidid", "__adroll_fpc", "__ar_v4", "_pubcid.*", "_sharedid.*",
    "_lr_env_src_ats", "_lr_retry_request", "_li_dcdm_c", "_lc2_fpi.*", "_li_ss", "_cc_id",
    "_cc_cc", "_cc_aud", "_cc_dc", "_cc_domain", "panoramaId.*", "permutive-id", "adformfrpid",
    "ljt_reader", "unruly_m.*", "TapAd_.*", "TestIfCookie.*", "trc_cookie_storage",
    "taboola_session_id", "_tb_sess_r", "_tb_t_ppg", "tb_click_param", "outbrain_dicbo_id",
    "dicbo_id", "opout", "obsessionid-.*", "unifiedPixel", "mnet_session_depth", "dtm_token.*",
    "dtm_tcdata.*", "dtm_user_id.*", "__adal_.*", "client_bslst.*", "AwinChannelCookie", "IR_gbd",
    "IR_PI", "ctkgen", "jasx_pool_id", "TATravelInfo", "TAUnique", "TAReturnTo",
    "auraBrokenDefGraph", "TCAUDIENCE", "TCID", "TCSESSION", "TCREDIRECT.*", "TCLANDINGURL",
    "_TCCookieSync", "tc_cj_v2.*", "ezoab_.*", "ezoadgid_.*", "ezopvc_.*", "ezoref_.*",
    "ezosuigeneris.*", "ezosuibasgeneris.*", "ezouid_.*", "ezovid_.*", "ezovuuid_.*",
    "ezovuuidtime_.*", "ezux_.*", NULL};

static const char *const consent_cookies[] = {
    "OptanonConsent", "OptanonAlertBoxClosed", "OptanonControl", "OneTrustWPCCPAGoogleOptOut",
    "OTAdditionalConsentString", "OTGPPConsent", "CookieConsent", "CookieConsentBulk.*",
    "CookieControl", "CookieScriptConsent", "CookieInformationConsent", "cookieconsent_.*",
    "cookie-consent-io.*", "ccec_user", "cookiefirst-.*", "cookiehub", "cookieyes-.*",
    "cookieyesID", "cky-consent", "cky-action", "cookielawinfo-.*", "CookieLawInfoConsent",
    "viewed_cookie_policy", "cli_user_preference", "cookie_notice_accepted", "hu-consent",
    "moove_gdpr_popup", "borlabs-cookie", "cmplz_.*", "complianz_.*", "real_cookie_banner.*",
    "wp_consent_.*", "cookie-agreed.*", "euconsent.*", "eupubconsent.*", "pubconsent.*",
    "addtl_consent", "usprivacy.*", "consentUUID", "didomi_token", "didomi_dcs", "_iub_cs-.*",
    "axeptio_.*", "osano_consentmanager.*", "__cmpconsent.*", "__cmpiab.*", "__cmpcc.*",
    "__cmpcpc.*", "__cmpcvc.*", "__cmpwel.*", "__cmpiuid", "__cmpfcc", "__cmpld", "__cmpQQ_.*",
    "__cpmQQ_.*", "__tlbcpv", "__tltpl_.*", "__tluid", "FCCDCF", "FCNEC", "TC_PRIVACY.*",
    "CONSENTMGR", "notice_behavior", "notice_preferences", "notice_gdpr_prefs",
    "cmapi_cookie_privacy", "cmapi_gtm_bl", "klaro", "tarteaucitron", "cc_cookie",
    "privacypillar-.*", "ckies_.*", "mtm_consent", "mtm_consent_removed", "mtm_cookie_consent",
    "ppms_privacy_.*", "_stg_optout", "stg_global_opt_out", "__hs_opt_out", "__hs_do_not_track",
    "__hs_initial_opt_in", "__hs_cookie_cat_pref", "__hs_gpc_banner_dismiss",
    "__hs_notify_banner_dismiss", "_tracking_consent", "_pbjs_userid_consent_data", "_pprv",
    "sqzl_consent", "zc_consent", "ablyft_tracking_consent", "_global_lucky_opt_out", NULL};

/* Any name that holds "csrf" or "xsrf" counts too, so only the best known of those are here. */
static const char *const csrf_cookies[] = {
    "csrftoken", "XSRF-TOKEN", "_csrf", "csrf_token", "csrfToken", "csrf_cookie_name",
    "CRAFT_CSRF_TOKEN", "YII_CSRF_TOKEN", "__RequestVerificationToken.*",
    "\\.AspNetCore\\.Antiforgery\\..*", "form_key", "trac_form_token", NULL};

/* None may authenticate a user, as AWSELBAuthSessionCookie, CF_Authorization and NSC_AAAC do. */
static const char *const passed_cookies[] = {
    /* Balancers */
    "AWSALB", "AWSALBCORS", "AWSALBTG", "AWSALBTGCORS", "AWSALBAPP-.*", "AWSELB", "AWSELBCORS",
    "ARRAffinity.*", "ApplicationGatewayAffinity.*", "ASLBSA", "ASLBSACORS", "TiPMix",
    "x-ms-routing-name", "GCLB", "GCILB", "GAESA", "BIGipServer.*", "NSC_[a-z].*", "AlteonP",
    "X-Mapping-.*", "ROUTEID", "BALANCEID", "SERVERID", "SRVNAME", "INGRESSCOOKIE", "DO-LB",
    "heroku-session-affinity", "__cflb",
    /* CDNs and bot filters */
    "__cf_bm", "_cfuvid", "cf_clearance", "__cfduid", "__cfruid", "__cfseq", "__cfwaitingroom.*",
    "cf_chl_.*", "cf_ob_info", "cf_use_ob", "_abck", "ak_bmsc", "bm_sv", "bm_sz", "bm_mi", "AKA_A2",
    "akavpau_.*", "akaalb_.*", "incap_ses_.*", "visid_incap_.*", "nlbi_.*", "reese84", "___utmvc",
    "TS01.*", "f5_cspm", "aws-waf-token", "datadome", "Datadome", "_px2", "_px3", "_pxvid", "_pxhd",
    "_pxde", "_pxff_.*", "pxcts", "__ddg.*", "sucuri_cloudproxy_uuid_.*", "_GRECAPTCHA", "_cq_duid",
    "_cq_suid",
    /* Fraud and spam filters */
    "__stripe_.*", "__ssid", "_rp_uid", "forterToken", "rskxRunCookie", "lastRskxRun", "apbct_.*",
    "ct_checkjs", "ct_check_js", "ct_fkp_timestamp", "ct_has_scrolled", "ct_pointer_data",
    "ct_ps_timestamp", "ct_timezone", "ct_sfw_.*", NULL};

/* Each has few values: one with a value for each visitor would fill the cache with copies. */
static const char *const key_cookies[] = {
    /* Shop systems */
    "X-Magento-Vary", "PAGECACHE_ENV", "sw-cache-hash", "sw-currency", "sw-states",
    "x-cache-context-hash", "oxenv_key", "cart_currency", "\\.Nop\\.Culture", "_lscache_vary",
    /* WooCommerce's currency switchers */
    "aelia_cs_selected_currency", "aelia_customer_country", "aelia_customer_state",
    "aelia_tax_exempt", "wcml_client_currency", "wcml_client_currency_language",
    "wcml_client_country", "wmc_current_currency", "wmc_current_currency_old",
    "woocs_current_currency", "yay_currency_widget",
    /* WordPress's language plugins */
    "pll_language", "wp-wpml_current_language", "_icl_current_language", "trp_language",
    "qtrans_front_language", "googtrans",
    /* Frameworks and other applications */
    "django_language", "NEXT_LOCALE", "i18n_redirected", "i18next", "PARAGLIDE_LOCALE", "PLAY_LANG",
    "_LOCALE_", "I18N_LANGUAGE",
    "org\\.springframework\\.web\\.servlet\\.i18n\\.CookieLocaleResolver\\.LOCALE",
    "\\.AspNetCore\\.Culture", "GUEST_LANGUAGE_ID", "KEYCLOAK_LOCALE", "CMSPreferredCulture",
    "xf_language_id", NULL};

/* These bypass the cache, so none may be a cookie that every guest gets. */
static const char *const login_cookies[] = {
    /* WordPress */
    "wordpress_logged_in_.*", "wordpress_sec_.*", "wp-postpass_.*", "comment_author_.*",
    "woocommerce_items_in_cart", "wp_woocommerce_session_.*", "edd_items_in_cart",
    /* Other applications */
    ".+UserID", "SESS[0-9a-f]{32}", "SSESS[0-9a-f]{32}", "DW[0-9a-f]{32}", "joomla_user_state",
    "be_typo_user", "xf_user", "bbuserid", "bbpassword", "__ac", "ghost-members-ssr",
    "KEYCLOAK_IDENTITY",
    /* Frameworks */
    "remember_web_.*", "remember-me", "REMEMBERME", "remember_user_token",
    "SPRING_SECURITY_REMEMBER_ME_COOKIE", "JSESSIONIDSSO", "LtpaToken2", "\\.ASPXAUTH",
    "\\.AspNet\\.ApplicationCookie", "\\.AspNetCore\\.Identity\\.Application.*",
    "next-auth\\.session-token.*", "__Secure-next-auth\\.session-token.*",
    "authjs\\.session-token.*", "__Secure-authjs\\.session-token.*", NULL};

static const char *const session_cookies[] = {
    "PHPSESSID", "__Secure-PHPSESSID", "JSESSIONID", "ASP\\.NET_SessionId", "ASPSESSIONID.*",
    "\\.AspNetCore\\.Session", "sessionid", "session", "SESSION", ".+_session", ".+-session",
    "connect\\.sid", "rack\\.session", "PLAY_SESSION", "CGISESSID", "CFID", "CFTOKEN", "CAKEPHP",
    "OCSESSID", "SESS[0-9a-f]{32}", "SSESS[0-9a-f]{32}", "wordpress_logged_in_.*",
    "wp_woocommerce_session_.*", "DokuWiki", "MoodleSession.*", "CraftSessionId", "fe_typo_user",
    "eZSESSID.*", "PrestaShop-.*", "osCsid", "zenid", "bbsessionhash", "phpMyAdmin",
    "MATOMO_SESSID", "AUTH_SESSION_ID", NULL};

/* clang-format on */

const char *const *const sc_built_in_lists[SC_BUILT_IN_END] = {
    [SC_TRACKING_PARAMS] = tracking_params, [SC_TRACKING_COOKIES] = tracking_cookies,
    [SC_CONSENT_COOKIES] = consent_cookies, [SC_CSRF_COOKIES] = csrf_cookies,
    [SC_PASSED_COOKIES] = passed_cookies,   [SC_KEY_COOKIES] = key_cookies,
    [SC_LOGIN_COOKIES] = login_cookies,     [SC_SESSION_COOKIES] = session_cookies};
