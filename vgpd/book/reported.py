"""Figures that the papers report. None of them is ours, and the book labels each as reported."""

#: Deepa Raj et al. 2024, Tables 2 and 4 to 6, in percent. For each fusion and classifier: the mean
#: and SD of test accuracy, of validation accuracy, and of F1.
FUSIONS = {
    "speech + left foot": {
        "forest": (85.3, 14.3, 85.7, 3.9, 82.9, 17.7),
        "logistic": (56.3, 15.6, 65.0, 4.7, 54.4, 17.3),
        "naive_bayes": (66.1, 13.5, 65.6, 7.3, 62.8, 15.5),
        "tree": (44.8, 22.1, 58.2, 7.3, 44.4, 22.8),
        "knn": (51.3, 14.5, 55.5, 3.6, 49.2, 16.1),
        "adaboost": (81.3, 13.7, 84.0, 3.8, 77.9, 17.2),
        "xgboost": (82.5, 18.0, 87.0, 5.6, 80.1, 19.9),
        "svm": (37.6, 13.3, 54.4, 7.9, 33.7, 14.4),
    },
    "speech + right foot": {
        "forest": (65.9, 12.5, 64.2, 5.1, 63.6, 13.9),
        "logistic": (52.8, 11.2, 52.4, 7.7, 46.7, 14.2),
        "naive_bayes": (37.0, 12.7, 46.1, 15.2, 32.2, 13.5),
        "tree": (49.5, 19.4, 53.0, 6.8, 46.5, 18.6),
        "knn": (54.7, 14.8, 60.5, 6.2, 52.4, 14.7),
        "adaboost": (40.2, 16.1, 44.1, 5.3, 31.4, 12.5),
        "xgboost": (57.7, 10.3, 60.9, 5.5, 54.3, 11.9),
        "svm": (60.9, 12.3, 59.3, 3.7, 58.1, 15.3),
    },
    "speech + left foot + right foot": {
        "forest": (83.9, 12.0, 83.7, 3.1, 79.4, 16.7),
        "logistic": (62.4, 15.7, 57.0, 10.9, 58.6, 17.4),
        "naive_bayes": (53.8, 19.5, 60.8, 9.3, 50.1, 19.9),
        "tree": (51.1, 20.6, 69.3, 5.1, 47.0, 19.2),
        "knn": (52.6, 18.4, 58.3, 5.9, 51.0, 19.5),
        "adaboost": (82.6, 10.6, 80.9, 6.3, 77.8, 15.2),
        "xgboost": (80.1, 19.7, 87.1, 7.1, 77.2, 22.8),
        "svm": (41.4, 13.0, 53.1, 6.0, 35.9, 16.7),
    },
}
#: The forest's rows of Tables 2 and 7.
INPUTS = {name: rows["forest"] for name, rows in FUSIONS.items()} | {
    "speech": (52.6, 15.1, 55.4, 5.8, 47.1, 17.2),
    "left foot": (82.6, 13.7, 85.6, 3.7, 80.6, 15.6),
    "right foot": (66.1, 13.5, 61.4, 7.9, 62.8, 16.9),
    "left foot + right foot": (82.6, 12.2, 86.3, 2.2, 79.1, 16.2),
}
#: Table 8.
SCALING = {"none": INPUTS["speech + left foot"], "standard": (81.4, 14.8, 85.7, 3.9, 79.8, 15.5)}
#: Table 10.
SELECTION = {
    "best 5": (50.0, 10.7, 54.0, 8.7, 50.7, 13.6),
    "best 6": (51.3, 12.7, 56.0, 7.6, 52.3, 13.3),
    "best 7": (47.6, 18.3, 54.7, 6.3, 48.1, 20.7),
    "best 8": (42.8, 8.0, 54.6, 7.2, 43.4, 9.4),
    "best 9": (41.4, 13.6, 53.5, 7.3, 41.9, 16.1),
    "best 10": (46.3, 11.0, 55.3, 6.7, 48.7, 11.3),
}
#: Table 9: the raw p-values for speech and for gait.
SEX = {
    "nodes": ("0.94", "0.46"),
    "edges": ("0.94", "0.46"),
    "path_length": ("0.81", "0.17"),
    "diameter": ("0.19", "0.27"),
    "clustering": ("under 0.05", "0.29"),
    "degree_mean": ("0.17", "0.22"),
    "degree_median": ("0.44", "0.80"),
    "degree_skewness": ("0.94", "0.68"),
    "degree_kurtosis": ("0.94", "0.81"),
    "betweenness_mean": ("0.94", "0.46"),
    "betweenness_median": ("0.16", "0.56"),
    "betweenness_skewness": ("0.22", "0.94"),
    "betweenness_kurtosis": ("0.17", "0.81"),
}
#: Table 1: for each stage and sex, the people, then the mean, SD, least and most of age and score.
PEOPLE = {
    ("low", "M"): (4, 59.8, 8.3, 48, 65, 13.0, 4.5, 8, 19),
    ("low", "F"): (9, 57.1, 12.0, 29, 71, 16.4, 4.4, 9, 21),
    ("intermediate", "M"): (4, 62.0, 17.6, 41, 82, 27.8, 2.5, 25, 31),
    ("intermediate", "F"): (9, 60.7, 6.9, 53, 73, 32.8, 4.1, 26, 38),
    ("severe", "M"): (5, 66.8, 3.7, 61, 70, 57.4, 17.0, 40, 82),
    ("severe", "F"): (7, 57.0, 15.9, 34, 75, 59.9, 22.1, 43, 106),
}
#: The accuracy of windows on gaitpdb, in percent: Vidya and Sasikumar; Rashnu and Salimi-Badr.
WINDOW_ACCURACY = {"emd_cnn_lstm": 98.32, "cnn_gru_gnn": 99.51}
#: Vidya and Sasikumar's Table 6: the CNN-LSTM's sensitivity for each grade, in percent.
EMD_SENSITIVITY = {"0": 98.76, "2": 97.58, "2.5": 97.86, "3": 97.98}
#: Table 3: the mean and SD of test accuracy, of validation accuracy, and of UAR.
AGAINST_THE_CNN = {
    "speech + left foot": (85.3, 14.3, 85.7, 3.9, 85.0, 14.6),
    "speech + right foot": (65.9, 12.5, 64.2, 5.1, 68.6, 12.7),
    "speech + left foot + right foot": (83.9, 12.0, 83.7, 3.1, 82.3, 14.3),
    "transition CNN": (37.1, 10.2, 43.6, 7.9, 33.9, 4.7),
}
#: Vásquez-Correa and others 2019, in percent, by baseline, onset and offset. Its Table VIII has the
#: accuracy of detection, and its Tables X to XIII the UAR for four classes.
TRANSITION_DETECTION = {
    "speech": (74.5, 92.3, 83.5),
    "gait": (63.0, 80.3, 78.8),
    "pen": (67.1, 60.4, 66.5),
    "fusion": (89.0, 97.6, 84.3),
}
TRANSITION_STAGING = {"speech": 37.8, "gait": 48.6, "pen": 54.9, "fusion": 55.6}
TRANSITION_SUBSCORES = {"speech": 54.9, "gait": 46.8, "pen": 50.9}
#: Vásquez-Correa and others 2021, Tables 1 to 4: the least and most UAR over the clinic's tasks.
END_TO_END = {
    ("patient or control", "speech"): (87.5, 92.4),
    ("patient or control", "gait"): (90.6, 98.7),
    ("severity, in thirds", "speech"): (51.9, 55.7),
    ("severity, in thirds", "gait"): (46.4, 64.9),
}
#: Each paper's best figure, with its question, its data and its split.
BEST = [
    ("graph forest", "85.3% accuracy", "Three stages", "38 patients, private", "By person"),
    ("transition CNN", "97.6% accuracy", "Patient or control", "84 people, private", "By person"),
    ("transition CNN", "55.6% UAR", "Controls, three stages", "84 people, private", "By person"),
    ("end-to-end", "98.7% UAR", "Patient or control", "211 people, private", "Unit not stated"),
    ("end-to-end", "64.9% UAR", "Severity in thirds", "94 patients, private", "Unit not stated"),
    ("EMD CNN-LSTM", "98.3% accuracy", "Controls, three grades", "gaitpdb", "By window, we infer"),
    ("CNN-GRU-GNN", "99.5% accuracy", "Patient or control", "gaitpdb", "By window"),
]
