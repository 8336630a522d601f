//! Columns in memory.

use ssm_table::{
    Columns, DateOrder, ErrorKind, Frame, Gaps, Placement, Reading, Table, TimeSeries, Value,
};

const NAN: f64 = f64::NAN;
const DAY: f64 = 86_400.0;
/// 2024-01-01, a Monday.
const NEW_YEAR: f64 = 19_723.0 * DAY;

fn timed_by(name: &str) -> Reading {
    let mut reading = Reading::default();
    reading.time = Some(name.into());
    reading
}

fn read(frame: Frame, reading: &Reading) -> ssm_table::Result<TimeSeries> {
    Table::from_frame(frame, &Columns::new(), reading)?.series(0)
}

fn on_days(days: &[i32]) -> Frame {
    let times: Vec<f64> = days.iter().map(|&day| NEW_YEAR + DAY * f64::from(day)).collect();
    Frame::new().timestamps("day", times).numbers("y", vec![1.0; days.len()])
}

#[test]
fn timestamps_get_their_calendar() {
    for (days, steps, season, next) in [
        (&[0, 1, 2, 5][..], 6, Some(7), "2024-01-07"),
        (&[2, 3, 4, 7, 8, 9, 10, 11], 8, Some(5), "2024-01-15"),
        (&[30, 59, 90], 3, Some(12), "2024-04-30"),
        (&[182, 0, 91], 3, Some(4), "2024-10-01"),
    ] {
        let series = read(on_days(days), &Reading::default()).unwrap();
        assert_eq!((series.steps(), series.season()), (steps, season), "{days:?}");
        assert_eq!(series.clock().label_ahead(1).unwrap(), next);
    }
    let hours = Frame::new().timestamps("t", [-7200.0, -3600.0, 0.0]).numbers("y", [1.0; 3]);
    let series = read(hours, &Reading::default()).unwrap();
    assert_eq!((series.label(0).as_str(), series.season()), ("1969-12-31 22:00", Some(24)));
}

#[test]
fn a_frame_reads_as_the_same_file_does() {
    let text =
        "id,month,y,x\n7,2024-03,5,1\n8,2024-01,2,0\n7,2024-01,4,3\n7,2024-04,,9\n8,2024-02,6,1\n";
    let frame = Frame::new()
        .numbers("id", [7.0, 8.0, 7.0, 7.0, 8.0])
        .text("month", ["2024-03", "2024-01", "2024-01", "2024-04", "2024-02"])
        .numbers("y", [5.0, 2.0, 4.0, NAN, 6.0])
        .numbers("x", [1.0, 0.0, 3.0, 9.0, 1.0]);
    let (columns, reading) = (Columns::new().by("id").regressors(["x"]), timed_by("month"));
    let file = Table::from_bytes("file", text.into(), &columns, &reading).unwrap();
    for table in [file, Table::from_frame(frame, &columns, &reading).unwrap()] {
        assert_eq!(Vec::from_iter(table.series_names()), [Some("7"), Some("8")]);
        assert_eq!(table.columns(), columns.clone().column("y"));
        let series = table.series(0).unwrap();
        assert_eq!((series.steps(), series.steps_ahead(), series.find("2024-03")), (3, 1, Some(2)));
        assert_eq!(format!("{:?}", series.values()), "[[4.0, NaN, 5.0, NaN]]");
        assert_eq!(Vec::from_iter(series.regressors()), [("x", &[3.0, 3.0, 1.0, 9.0][..])]);
    }
}

#[test]
fn a_later_frame_continues_the_calendar() {
    let earlier = read(on_days(&[0, 7, 14]), &Reading::default()).unwrap();
    let mut placement = Placement::default();
    placement.after = serde_json::from_value(serde_json::json!(earlier.clock())).unwrap();
    let later =
        |days| Table::from_frame(on_days(days), &Columns::new(), &Reading::default()).unwrap();
    let series = later(&[28]).series_with(0, placement).unwrap();
    assert_eq!((series.steps(), series.label(0).as_str()), (2, "2024-01-22"));

    let error = later(&[14, 21]).series_with(0, placement).unwrap_err();
    assert_eq!(error.remedies().next().unwrap().setting, "skip_seen");
    placement.skip_seen = true;
    assert_eq!(later(&[14, 21]).series_with(0, placement).unwrap().steps(), 1);
}

#[test]
fn an_error_gives_its_kind_its_cell_and_a_remedy_that_works() {
    let error = read(on_days(&[0, 7, 18]), &Reading::default()).unwrap_err();
    let (place, remedy) = (error.message().place().unwrap(), error.remedies().next().unwrap());
    assert_eq!((error.kind(), place.row, place.column.as_str()), (ErrorKind::Time, 3, "day"));
    assert_eq!((remedy.setting, &remedy.value), ("gaps", &Some(Value::Choice("ignore"))));
    let settled: Reading = serde_json::from_str(r#"{"gaps": "ignore"}"#).unwrap();
    assert_eq!(settled.gaps, Some(Gaps::Ignore));
    assert_eq!(read(on_days(&[0, 7, 18]), &settled).unwrap().clock().ahead(1), None);

    let dated = || Frame::new().text("t", ["01/02/2024", "02/02/2024"]).numbers("y", [1.0, 2.0]);
    let mut reading = timed_by("t");
    assert_eq!(read(dated(), &reading).unwrap_err().remedies().next().unwrap().setting, "dates");
    reading.dates = Some(DateOrder::Dmy);
    assert_eq!(read(dated(), &reading).unwrap().label(0), "2024-02-01");
}

#[test]
fn bad_frames_are_refused_with_the_cause() {
    let y = || Frame::new().numbers("y", [1.0, 2.0]);
    for (frame, expected) in [
        (Frame::new(), "there are no rows"),
        (y().numbers("z", [1.0]), "\"z\" has a length of 1, and the first has 2"),
        (y().numbers("z", [1.0, 2.0]), "several columns could hold the values"),
        (y().text("t", ["2024-02", "2024-01"]), "\"t\" could hold the times"),
        (y().timestamps("t", [0.0, NAN]), "row 2, column \"t\": the time is missing"),
        (y().timestamps("t", [0.0, 1e300]), "is not a time"),
        (y().timestamps("t", [5.0, 5.0]), "repeats the time of row 1"),
        (Frame::new().numbers("y", [1.0, f64::INFINITY]), "row 2, column \"y\": inf is not"),
        (Frame::new().numbers("y", [NAN]), "has no values"),
        (Frame::new().text("y", ["a"]), "no column of values"),
    ] {
        let message = read(frame, &Reading::default()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let table = Table::from_frame(y(), &Columns::new(), &Reading::default()).unwrap();
    assert!(table.series(1).unwrap_err().to_string().contains("the table has 1"));
}
