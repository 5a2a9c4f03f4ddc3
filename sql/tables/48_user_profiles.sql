create or replace function acs_private.check_country(country text)
returns boolean
language plpgsql immutable
set search_path = pg_catalog, pg_temp
as $$
begin
    if country <> all ('{
        AD, AE, AF, AG, AI, AL, AM, AO, AQ, AR, AS, AT, AU, AW, AX, AZ, BA, BB, BD, BE, BF, BG,
        BH, BI, BJ, BL, BM, BN, BO, BQ, BR, BS, BT, BV, BW, BY, BZ, CA, CC, CD, CF, CG, CH, CI,
        CK, CL, CM, CN, CO, CR, CU, CV, CW, CX, CY, CZ, DE, DJ, DK, DM, DO, DZ, EC, EE, EG, EH,
        ER, ES, ET, FI, FJ, FK, FM, FO, FR, GA, GB, GD, GE, GF, GG, GH, GI, GL, GM, GN, GP, GQ,
        GR, GS, GT, GU, GW, GY, HK, HM, HN, HR, HT, HU, ID, IE, IL, IM, IN, IO, IQ, IR, IS, IT,
        JE, JM, JO, JP, KE, KG, KH, KI, KM, KN, KP, KR, KW, KY, KZ, LA, LB, LC, LI, LK, LR, LS,
        LT, LU, LV, LY, MA, MC, MD, ME, MF, MG, MH, MK, ML, MM, MN, MO, MP, MQ, MR, MS, MT, MU,
        MV, MW, MX, MY, MZ, NA, NC, NE, NF, NG, NI, NL, NO, NP, NR, NU, NZ, OM, PA, PE, PF, PG,
        PH, PK, PL, PM, PN, PR, PS, PT, PW, PY, QA, RE, RO, RS, RU, RW, SA, SB, SC, SD, SE, SG,
        SH, SI, SJ, SK, SL, SM, SN, SO, SR, SS, ST, SV, SX, SY, SZ, TC, TD, TF, TG, TH, TJ, TK,
        TL, TM, TN, TO, TR, TT, TV, TW, TZ, UA, UG, UM, US, UY, UZ, VA, VC, VE, VG, VI, VN, VU,
        WF, WS, YE, YT, ZA, ZM, ZW}'::text[]) then
        raise check_violation using
            message = format('%L is not a country code', left(country, 100)),
            hint = 'Use the two letters of ISO 3166-1, such as FR, GB or US.';
    end if;
    return true;
end;
$$;

create table acs.user_profiles (
    user_id bigint not null,
    home_page text,
    country text,
    postal_code text,
    time_zone text,
    latitude double precision,
    longitude double precision,
    constraint user_profiles_pk primary key (user_id),
    constraint user_profiles_user_fk foreign key (user_id) references acs.users on delete cascade,
    -- Applications put it in a link, where another scheme could run a script.
    constraint user_profiles_home_page_ck check (
        home_page is null or acs_private.check_name(home_page, 'home page') and (
            home_page ~* '^https?://[^[:cntrl:] ]+$'
            or acs_private.fail('23514', format('%L is not a web address', home_page),
                                'Write it as https://example.org/page.'))),
    constraint user_profiles_country_ck check (acs_private.check_country(country)),
    constraint user_profiles_postal_code_ck check (
        acs_private.check_name(postal_code, 'postal code')),
    constraint user_profiles_coordinates_ck check (
        num_nulls(latitude, longitude) <> 1
        and (latitude is null or abs(latitude) <= 90 and abs(longitude) <= 180)
        or acs_private.fail('23514',
            format('latitude %L and longitude %L are not a place', latitude, longitude),
            'Give both or neither: latitude from -90 to 90, longitude from -180 to 180.'))
);

create index user_profiles_country_ix on acs.user_profiles (country, user_id)
    where country is not null;
create index user_profiles_postal_code_ix
    on acs.user_profiles ((left(acs.fold(postal_code), 200) collate "C"))
    where postal_code is not null;
create index user_profiles_place_ix on acs.user_profiles using gist (point(longitude, latitude))
    where latitude is not null;

comment on table acs.user_profiles is
'The common facts about a user: at most one row each. Empty text is stored as null.';
comment on column acs.user_profiles.home_page is 'An http or https address.';
comment on column acs.user_profiles.country is 'ISO 3166-1 alpha-2; ''us'' is stored as ''US''.';
comment on column acs.user_profiles.time_zone is 'A name of the tz database, such as Europe/Paris.';
comment on column acs.user_profiles.latitude is 'Degrees north.';
comment on column acs.user_profiles.longitude is 'Degrees east.';
