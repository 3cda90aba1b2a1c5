-- The searched text is folded, where it was only in lower case. Text in ASCII is the same either way, and stays.
--
-- The function fold is Go's fold.Text. LOWER knows only ASCII in some locales, so the Latin, Greek,
-- Cyrillic, Armenian and Georgian capitals that are left once accents are gone are listed here.

-- +goose Up
-- +goose StatementBegin
CREATE FUNCTION fold(original TEXT) RETURNS TEXT LANGUAGE SQL IMMUTABLE PARALLEL SAFE RETURN
    NORMALIZE(REPLACE(LOWER(TRANSLATE(
        REGEXP_REPLACE(NORMALIZE(original, NFKD), '[\u0300-\u036f\ufe00-\ufe0f]', '', 'g'),
        'ÆÐØÞĐĦŁŊŒŦƁƂƄƆƇƉƊƋƎƏƐƑƓƔƖƗƘƜƝƟƢƤƦƧƩƬƮƱƲƳƵƷƸƼǤǶǷȜȠȢȤȺȻȽȾɁɃɄɅɆɈɊɌɎͰͲͶͿΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩςϏϘϚϜϞϠϢ'
        'ϤϦϨϪϬϮϷϺϽϾϿЂЄЅІЈЉЊЋЏАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯѠѢѤѦѨѪѬѮѰѲѴѸѺѼѾҀҊҌҎҐҒҔҖҘҚҜҞҠҢҤҦҨҪҬҮҰҲҴҶҸҺҼҾӀӃӅӇӉӋ'
        'ӍӔӘӠӨӶӺӼӾԀԂԄԆԈԊԌԎԐԒԔԖԘԚԜԞԠԢԤԦԨԪԬԮԱԲԳԴԵԶԷԸԹԺԻԼԽԾԿՀՁՂՃՄՅՆՇՈՉՊՋՌՍՎՏՐՑՒՓՔՕՖᲐᲑᲒᲓᲔᲕᲖᲗᲘᲙᲚᲛᲜᲝᲞᲟᲠᲡᲢᲣᲤᲥᲦᲧᲨᲩᲪᲫᲬ'
        'ᲭᲮᲯᲰᲱᲲᲳᲴᲵᲶᲷᲸᲹᲺᲽᲾᲿıẞ’',
        'æðøþđħłŋœŧɓƃƅɔƈɖɗƌǝəɛƒɠɣɩɨƙɯɲɵƣƥʀƨʃƭʈʊʋƴƶʒƹƽǥƕƿȝƞȣȥⱥȼƚⱦɂƀʉʌɇɉɋɍɏͱͳͷϳαβγδεζηθικλμνξοπρστυφχψωσϗϙϛϝϟϡϣ'
        'ϥϧϩϫϭϯϸϻͻͼͽђєѕіјљњћџабвгдежзиклмнопрстуфхцчшщъыьэюяѡѣѥѧѩѫѭѯѱѳѵѹѻѽѿҁҋҍҏґғҕҗҙқҝҟҡңҥҧҩҫҭүұҳҵҷҹһҽҿӏӄӆӈӊӌ'
        'ӎӕәӡөӷӻӽӿԁԃԅԇԉԋԍԏԑԓԕԗԙԛԝԟԡԣԥԧԩԫԭԯաբգդեզէըթժիլխծկհձղճմյնշոչպջռսվտրցւփքօֆაბგდევზთიკლმნოპჟრსტუფქღყშჩცძწ'
        'ჭხჯჰჱჲჳჴჵჶჷჸჹჺჽჾჿiß'''
    ) COLLATE "C"), 'ß', 'ss'), NFC);
-- +goose StatementEnd

UPDATE wallets SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE entries SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE approvals SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE attempts SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE escrows SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE loans SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE gates SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE tasks SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE agents SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE journal SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE credit_files SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE credit_accounts SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE offers SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE operators SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE plans SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE tenants SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE tools SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE credit_grants SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE products SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE allowances SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE rulings SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE guards SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE bursar_keys SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
UPDATE limits SET search = fold(search)
    WHERE LENGTH(search) < OCTET_LENGTH(search) AND search <> fold(search);
