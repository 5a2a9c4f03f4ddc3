-- The separators are listed, since a class such as \w would follow the database's locale: all of
-- ASCII but letters and digits, and the general and CJK punctuation. 500 characters fit in an index
-- entry whatever they are. Indexes are built on this, so a change needs a REINDEX.
create or replace function acs_private.words(value text)
returns tsvector
language plpgsql immutable parallel safe
set search_path = pg_catalog, pg_temp
as $$
declare
    v_text text := left(coalesce(acs.fold(value), ''), 500);
begin
    if octet_length(v_text) > length(v_text) then
        -- Only Latin and Greek letters are taken apart, which every version of Unicode does alike.
        select translate(regexp_replace(string_agg(normalize(r.run[1], nfd) || r.run[2], '' order by r.n)
                                        collate "C", E'[\u0300-\u036f]', '', 'g'),
                         E'\u0111\u0127\u0131\u0142\u00f8', 'dhilo')
        into v_text
        from regexp_matches(v_text collate "C", E'([\x01-\u024f\u0386-\u03ce\u1e00-\u1eff]*)(.?)', 'g')
             with ordinality r (run, n);
    end if;
    return array_to_tsvector(array_remove(
        regexp_split_to_array(v_text collate "C", E'[\x01-/:-`{-\x7f\u2000-\u206f\u3000-\u3003]+'), ''));
end;
$$;

comment on function acs_private.words is
'The folded words of a name, without accents, by which a search finds it.';
