"""The parameters and papers that several classes document, each written once.

A docstring line that holds only ``%(name)s`` is replaced by that text. Lines after it that are
indented further continue the parameter's description. ``docs/griffe_docstrings.py`` does the same
for the site, which reads the source without running it.
"""

import re
from textwrap import indent
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

_PLACEHOLDER = re.compile(r"^( *)%\((\w+)\)s$", re.MULTILINE)

_TEXTS = {
    # How trials are read.
    "sfreq": """
sfreq : float or None
    The sampling rate of arrays, in Hz. Epochs carry their own, which must agree with this one.
""",
    "passband": """
passband : (float, float) or None
    The band-pass that MOABB applied to the arrays, in Hz. If the sampling rate is needed, and
    neither Epochs nor ``sfreq`` give it, it is estimated from that filter's edges in the spectrum.
""",
    "ch_names": """
ch_names : list of str or None
    The channel names of arrays, in order. Epochs carry their own. Spellings such as ``Fc5.``,
    ``EEG C3-REF`` and ``CFC3`` are understood when an electrode's position is looked up.
""",
    "expected_trials": """
expected_trials : dict or None
    What `pipelines_dir` has found the training trials to be like: their ``band``, their ``n_times``
    and the ``edges`` of their spectrum in Hz. Trials that contradict it get a warning or an error.
""",
    "exclude": """
exclude : list of str or None
    Channels to leave out, spelled as in the Epochs or in ``ch_names``. Arrays may come with or
    without them. The bad, EOG and trigger channels of Epochs are left out in any case.
""",
    "positions": """
positions : array (n_channels, 3), str or None
    The electrodes' positions, or the name of one of MNE's montages. None takes the Epochs' montage
    or, if that is missing or incomplete, looks the channel names up in the 10-05 system.
""",
    "estimator": """
estimator : str
    How covariances are estimated, by pyRiemann's name: "scm" (the sample covariance), "cov",
    "oas", "lwf", "sch", "mcd", "hub", "stu", "tyl" or "corr". The last two discard the signals'
    power, which most methods need.
""",
    "artifact_threshold": """
artifact_threshold : float or None
    A training trial is not learned from if some channel's standard deviation is more than this
    many times that channel's median in the trial's class. At most a fifth of a class is left out.
    ``artifacts_`` marks those trials, which still get features. None turns this off.
""",
    "clip": """
clip : bool
    Whether to draw an artefact's features towards the training mean, so that an electrode pop does
    not mislead the classifier that follows. A trial is changed if some channel's standard
    deviation is more than ``artifact_threshold`` times its median in training, and its features
    lie farther out than any that were learned from. It does nothing if that threshold is None.
""",
    "shrinkage": """
shrinkage : float or "auto"
    How far covariances are moved towards a multiple of the identity, from 0 (not at all) to 1.
    "auto" takes 0.04 times the number of channels over the number of trials, and at most 0.3.
""",
    "class_shrinkage": """
shrinkage : float
    How far the class covariances are moved towards a multiple of the identity, from 0 (not at
    all, as in the paper) to 1.
""",
    # DS-Fusion.
    "smooth_members": """
members : sequence of str
    The classifiers that vote: any of ``"channels"``, ``"sources"``, ``"lags"``, ``"spec-csp"`` and
    ``"lds-csp"``. `DSFusion` describes them.
""",
    "sensorimotor": """
sensorimotor : bool
    Whether to favour electrodes near the sensorimotor strip, which needs positions.
""",
    "fusion": """
learn_time : bool
    Whether to weight the trial's moments by how much the classes differ in them.
learn_relevance : bool
    Whether to weight pairs of channels by how well they separate the classes.
n_sources : int
    Number of spatial filters. More than two classes get this many each.
band : (float, float)
    The frequencies to use, in Hz.
shrinkage : float
    How far each trial's covariances are moved towards a multiple of the identity, above 0 and at
    most 1. The smooth design applies it to the member ``"channels"`` only, and applies less of it
    below 64 channels.
""",
    "atlas": """
atlas : str, path or list
    A file from `build_atlas`, ``"default"`` for the bundled one, or a list of them.
class_names : dict, list or None
    What labels that are numbers stand for, such as ``{0: "left_hand", 1: "right_hand"}``. A list
    names the sorted labels. The events of Epochs are named by their ``event_id``.
leave_out : list of str or None
    People of the atlas not to use, such as ``"PhysionetMotorImagery/7"``.
tmin : float or None
    When the trials begin, in seconds after the cue. None means 0, or a negative ``tmin`` of the
    Epochs.
""",
    "atlas_positions": """
positions : array (n_channels, 3), str or None
    The electrodes' positions, or the name of one of MNE's montages. The axes are MNE's: x to the
    right, y to the nose, z up. None takes them from the Epochs, or from the channels' names in the
    10-05 system. The atlas does without channels whose position is unknown.
""",
    "target_weight": """
target_weight : float
    The share of the training weight that the target's labelled trials have together, from 0 to 1.
""",
    "competition": """
subjects : iterable of int or None
    Numbered from 1 in the order of ``subject_names``; None means all.
path : path or None
    The folder that holds the files, or is to hold them. None means one in ``MNE_DATA``.
base_url : str
    Where to download from: the organisers' site, or a mirror of it.
""",
    # Papers.
    "barachant2013": """
* Barachant, Bonnet, Congedo and Jutten (2013). Classification of covariance matrices using a
  Riemannian-based kernel for BCI applications. Neurocomputing 112, 172-178.
  doi:10.1016/j.neucom.2012.12.039
""",
    "bhalla2014": """
* Bhalla (2014). Spatial filter optimization using Gaussian kernel for single electro-encephalo gram
  (EEG) trial classification. International Journal of Innovative Research in Science, Engineering
  and Technology 3(12).
""",
    "blankertz2006": """
* Blankertz et al. (2006). The BCI competition III: validating alternative approaches to actual BCI
  problems. IEEE Transactions on Neural Systems and Rehabilitation Engineering 14(2), 153-159.
""",
    "carrara2023": """
* Carrara and Papadopoulo (2023). Classification of BCI-EEG based on augmented covariance matrix.
  arXiv:2302.04508
""",
    "dornhege2004": """
* Dornhege, Blankertz, Curio and Müller (2004). Boosting bit rates in noninvasive EEG single-trial
  classifications by feature combination and multiclass paradigms. IEEE Transactions on Biomedical
  Engineering 51(6), 993-1002.
""",
    "fattahi2013": """
* Fattahi, Nasihatkon and Boostani (2013). A general framework to estimate spatial and
  spatio-spectral filters for EEG signal classification. Neurocomputing 119, 165-174.
  doi:10.1016/j.neucom.2013.03.044
""",
    "physionet": """
* Schalk, McFarland, Hinterberger, Birbaumer and Wolpaw (2004). BCI2000: a general-purpose
  brain-computer interface (BCI) system. IEEE Transactions on Biomedical Engineering 51(6),
  1034-1043. doi:10.1109/TBME.2004.827072
* Goldberger et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet: components of a new research
  resource for complex physiologic signals. Circulation 101(23), e215-e220.
""",
    "song2007": """
* Song and Epps (2007). Classifying EEG for brain-computer interface: learning optimal filters for
  dynamical system features. Computational Intelligence and Neuroscience 2007, article 57180.
  doi:10.1155/2007/57180
""",
    "tomioka2006": """
* Tomioka, Dornhege, Nolte, Blankertz, Aihara and Müller (2006). Spectrally weighted common spatial
  pattern algorithm for single trial EEG classification. Technical report METR 2006-40, University
  of Tokyo.
""",
    "wu2011": """
* Wu, Shi and Lu (2011). ICONIP 2011. doi:10.1007/978-3-642-24955-6_84
""",
}


def filled(docstring: str) -> str:
    """Replace each placeholder line by its text, at the placeholder's indentation."""
    return _PLACEHOLDER.sub(lambda line: indent(_TEXTS[line[2]].strip(), line[1]), docstring)


def fill_doc(cls: _Class) -> _Class:
    """Fill in a class's docstring, which ``python -OO`` may have removed."""
    if cls.__doc__:
        cls.__doc__ = filled(cls.__doc__)
    return cls
