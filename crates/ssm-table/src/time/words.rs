//! The words in dates, in the main European languages.

/// Without accents. An abbreviation belongs to the first language in which it means one month.
const MONTHS: [&str; 14] = [
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    // Swedish, with the Danish and Norwegian forms that differ.
    "januari februari marts april maj juni juli augusti september oktober november desember",
    // Polish and Russian dates put the month in the genitive.
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    // Austrian and short forms.
    "janner feber mrz - - - - - setiembre - - -",
    "- - mrt - - - - - - - - -",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
    montag dienstag mittwoch donnerstag freitag samstag sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunes martes miercoles jueves viernes sabado domingo";
/// Ordinal endings, and the words between a day, a month and a year.
const FILLERS: [&str; 10] = ["fy", "st", "nd", "rd", "th", "er", "of", "de", "del", "den"];
const QUARTERS: [&str; 7] = ["qtr", "quarter", "quartal", "trim", "trimestre", "kv", "kwartaal"];
const WEEKS: [&str; 7] = ["wk", "week", "kw", "woche", "sem", "semaine", "semana"];

/// What a word of a date means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Word {
    Month(i32),
    /// What the number beside it counts: `q` for quarters, `w` for weeks, and so on.
    Unit(char),
    Filler,
}

pub(super) fn meaning(word: &str) -> Option<Word> {
    const LONGEST: usize = 20;

    let word = (word.len() <= LONGEST).then(|| folded(word))?;
    let is_in = |words: &[&str]| words.contains(&word.as_str());
    match word.as_bytes() {
        b"t" | b"k" => Some(Word::Unit('q')),
        b"s" => Some(Word::Unit('h')),
        b"mm" => Some(Word::Unit('m')),
        [letter] => Some(Word::Unit(char::from(*letter))),
        _ if is_in(&FILLERS) => Some(Word::Filler),
        _ if is_in(&WEEKS) => Some(Word::Unit('w')),
        _ if is_in(&QUARTERS) => Some(Word::Unit('q')),
        _ if word.chars().count() < 3 => None,
        _ => month(&word).map(Word::Month).or_else(|| {
            WEEKDAYS.split(' ').any(|name| name.starts_with(&word)).then_some(Word::Filler)
        }),
    }
}

fn month(word: &str) -> Option<i32> {
    MONTHS.iter().find_map(|names| {
        let mut months = names.split(' ').zip(1..).filter(|(name, _)| name.starts_with(word));
        months.next().filter(|_| months.next().is_none()).map(|(_, month)| month)
    })
}

/// In lower case, and without accents.
pub(crate) fn folded(word: &str) -> String {
    let plain = |letter| match letter {
        'à'..='å' | 'ą' => 'a',
        'ç' | 'ć' => 'c',
        'è'..='ë' | 'ę' => 'e',
        'ì'..='ï' => 'i',
        'ñ' | 'ń' => 'n',
        'ò'..='ö' => 'o',
        'ś' => 's',
        'ù'..='ü' => 'u',
        'ź' | 'ż' => 'z',
        _ => letter,
    };
    word.chars().flat_map(char::to_lowercase).map(plain).collect()
}
