//! Exit codes and messages.

use crate::Folder;

#[test]
fn bad_usage_is_exit_code_2() {
    let folder = Folder::new();
    for (arguments, expected) in [
        ("hmm", "<FILE>"),
        ("hmm @nile.csv --level 95", "between 0 and 1"),
        ("hmm @nile.csv --states 0", "from 1 to 100"),
        ("hmm @nile.csv --states 4..2", "a range such as"),
        ("hmm @nile.csv --states 1..100000", "from 1 to 100"),
        ("hmm @nile.csv --horizon 99999999999", "10000"),
        ("hmm @nile.csv --threads 0", "1..=1024"),
        ("hmm @nile.csv --family poisson --log", "--log does not go"),
        ("counts @nile.csv --log", "--log does not go"),
        ("counts @nile.csv --discount 1.5", "at most 1"),
        ("arima @nile.csv --order 1,1", "three whole numbers"),
        ("arima @nile.csv --order 0,1,1 --seasonal 0,1,1", "--season"),
        ("arima @nile.csv --order 0,1,1 --season 4", "--seasonal"),
        ("arima @nile.csv --order 1,0,0 --drift", "one difference"),
        ("trend @nile.csv --noise cauchy --shape 1", "--shape needs"),
        ("extremes @nile.csv --particles 99999999999", "1000000"),
    ] {
        folder.assert_refuses(arguments, 2, expected);
    }
}

#[test]
fn bad_data_are_exit_code_1_and_name_their_row() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        "Sales\n\nyear,n,x,e\n2005,3,1,1\n2004,2.5,2,1\n2003,0,,1\n2002,7,1,-1\n2001,4,5,1\n",
    );

    for (arguments, expected) in [
        ("hmm nothing.csv", "cannot read nothing.csv"),
        ("hmm .", "cannot read ."),
        ("hmm in.csv --column y", "no column is named \"y\"; there are \"year\", \"n\""),
        ("counts in.csv --column n", "row 5, column \"n\": the observation must be a whole number"),
        ("hmm in.csv --column n --family gamma --states 1", "row 6, column \"n\""),
        ("structural in.csv --column n --log", "row 6, column \"n\": --log needs"),
        ("structural in.csv --column n --regressors x", "row 6, column \"x\""),
        ("counts in.csv --column x --exposure e", "row 7, column \"x\": its exposure is negative"),
        ("structural in.csv --column n --regressors n", "two parts"),
        ("extremes @nile.csv --exclude 1066", "no period is \"1066\""),
    ] {
        folder.assert_refuses(arguments, 1, expected);
    }
}

#[test]
fn what_would_exhaust_memory_is_refused_at_once() {
    let folder = Folder::new();
    folder.write("wide.csv", "1,".repeat(30_000));
    folder.write("leap.csv", "year,y\n1,5\n2,3\n3,8\n999999999999,4\n");
    for (arguments, expected) in [
        ("structural wide.csv --delimiter comma", "more columns than the limit"),
        ("structural leap.csv --gaps missing", "past the limit"),
        ("structural @nile.csv --season 900 --harmonics 450 --horizon 9000", "shorter --horizon"),
        ("arima @nile.csv --order 1,1,1 --seasonal 2,1,2 --season 900", "the limit is 1000"),
        ("extremes @nile.csv --particles 1000000", "fewer --particles"),
    ] {
        folder.assert_refuses(arguments, 1, expected);
    }
}
